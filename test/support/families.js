/** The chips that people buy, one for each driver. */
const FAMILIES = ['mfrc522', 'clrc663', 'pn532'].map((chip) => ({ chip, bus: 'spi' }));

module.exports = { FAMILIES };
