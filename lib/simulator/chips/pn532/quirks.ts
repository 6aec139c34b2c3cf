/** The readings of what the PN532's firmware does. The first choice is the default. */
export const FIRMWARE_QUIRKS = {
  /** From the wake-up signal until the bus works. */
  wakeMicros: [400, 2000],
  /** Before SAMConfiguration, the chip falls asleep again after each response. */
  lowBatterySleepsAgain: [true, false],
  /** Before SAMConfiguration, it falls asleep again once the bus has been quiet for this long. */
  dozeMicros: [250_000, 5000],
  /** What an ACK frame from the host does before SAMConfiguration. */
  ackInLowBattery: ['sleeps', 'stays-awake'],
  /** A command that needs the field, before SAMConfiguration. */
  rfInLowBattery: ['no-field', 'no-response', 'syntax-error'],
  /** From the end of a command's work to its response. */
  responseMicros: [700, 2000],
  /** From the end of a command's frame to its ACK. */
  ackMicros: [300, 14_000],
  /** On SPI a response starts with 00 FF, not 00 00 FF. */
  shortSpiPreamble: [false, true],
  /** On SPI a status read this soon after a command makes the chip drop the command. */
  spiSettleMicros: [1000, 0],
  /** On SPI a NACK fetches the last response again. */
  spiNack: ['ignored', 'repeats'],
  /** On SPI a frame that was read in part stays ready until it is read whole, or until a command. */
  spiPartlyRead: ['stays', 'dropped'],
  /** The UART hears nothing for this long after a response. libnfc leaves no such gap. */
  uartDeafMicros: [0, 1000],
  /** On I2C the chip refuses its address for this long after a response was read. */
  i2cDeafMicros: [1300, 0, 5000],
  /** On I2C a sleeping chip refuses its address, or holds the clock until it is awake. */
  i2cAsleep: ['refuses', 'stretches'],
  /** On I2C the chip refuses its address until the ACK is ready. */
  i2cRefusesWhileBusy: [false, true],

  /** What InListPassiveTarget asks with. libfreefare counts on a UID reaching a deselected card. */
  listRequest: ['wupa-with-uid', 'reqa', 'wupa'],
  listRequestB: ['reqb', 'wupb'],
  /** The card identifier that it gives to a type B card that takes one. */
  typeBCid: [1, 0],
  /** What InListPassiveTarget does first. */
  listBegins: ['plainly', 'with-field-reset', 'with-halt'],
  fieldAfterEmptyList: ['on', 'off'],
  /** What InRelease does to a type A card. */
  release: ['halt', 'nothing', 'field-off'],
  /** Switching the field off makes the firmware forget its targets. */
  fieldOffReleases: [false, true],

  /** InDataExchange's status after a MIFARE NAK. */
  nakStatus: [0x13, 0x14, 0x01, 0x02, 0x05],
  /** InDataExchange's status when a card is silent during authentication. */
  silentAuthStatus: [0x14, 0x01],
  /** InDataExchange gives the card's ACK after TRANSFER as a data byte. */
  transferGivesAck: [false, true],
  /** InDataExchange switches both CRCs on, or uses the registers as they are. */
  exchangeSetsCrc: [false, true],
  /** InDataExchange after one that failed: it goes on, gives status 27, or selects its target anew. */
  exchangeAfterFailure: ['goes-on', 'refuses', 'reselects'],
  exchangeAfterRawFrame: ['goes-on', 'refuses', 'reselects'],
  /** An authentication takes the host's UID bytes, the listed card's, or fails if they differ. */
  authUid: ['given', 'listed', 'compared'],

  /** InCommunicateThru gives what it received along with an error status. */
  rawDataOnError: [false, true],
  /** InCommunicateThru after a 4-bit answer with the CRC check off. */
  rawNibble: ['data', 'data-without-bit-count'],
  /** What InCommunicateThru does to RxAlign before, and to TxLastBits after, the frame. */
  rawBitFraming: ['kept', 'cleared'],
  /** InCommunicateThru switches the field on. */
  rawSwitchesFieldOn: [false, true],
  /** InCommunicateThru's status when a collision comes with a parity error. */
  collisionStatus: [0x06, 0x03],
} as const;
