import { type Access, pause, read, write } from '../../bus/register-bus';
import type { AntennaReading, LowPowerDetection, Watch } from '../low-power';
import type { RegisterChip } from '../register-chip';
import { COMMAND, FLUSH_FIFO, IRQ0, IRQ1, ORIGINAL_VERSION, REG } from './registers';

const FULL_SCALE = 0x3f;
const SILENCED = 0x40;
/** The values of NXP's application note AN11145. */
const SENSING = { drvMode: 0x89, rcv: 0x52, rxAna: 0x03 };
const T4 = { calibrate: 0xf8, awake: 0xdb, standby: 0xdf, stop: 0x5f, starting: 0x40 };
const T4_TICK_MS = 2;
/** 150 µs of field, in cycles of the carrier. */
const PULSE_CYCLES = 0x07f2;
const PIN = { pushPull: 0x80, onDetection: 0x60 };
const LOOKS = 25;
const LOOK_EVERY_MICROS = 2000;

const reload = (highRegister: number, value: number): Access[] => [
  write(highRegister, value >> 8),
  write(highRegister + 1, value & 0xff),
];

/** The upper limit of I is spread over the top bits of the other three. */
function limits(iMin: number, iMax: number, qMin: number, qMax: number): Access[] {
  const inScale = (value: number): number => Math.min(Math.max(value, 0), FULL_SCALE);
  const topBits = (shift: number): number => ((inScale(iMax) >> shift) & 3) << 6;
  return [
    write(REG.lpcdQMin, topBits(4) | inScale(qMin)),
    write(REG.lpcdQMax, topBits(2) | inScale(qMax)),
    write(REG.lpcdIMin, topBits(0) | inScale(iMin)),
  ];
}

/** It writes past the driver's remembered settings, and puts those back when it ends. */
export class Clrc663LowPower implements LowPowerDetection {
  private watch?: Watch;

  constructor(
    private readonly chip: RegisterChip,
    private readonly version: number,
    readonly resume: () => Promise<void>,
  ) {}

  async measure(): Promise<AntennaReading | undefined> {
    await this.chip.run([
      ...this.prepare(limits(0, FULL_SCALE, 0, FULL_SCALE), 0x10, 5, T4.calibrate),
      write(REG.drvMode, SENSING.drvMode),
      write(REG.command, COMMAND.lpcd),
      pause(LOOK_EVERY_MICROS),
    ]);
    await this.awaitRegister(REG.irq1, (flags) => (flags & IRQ1.timer3) !== 0);
    const [i = 0, q = 0] = (
      await this.chip.run([write(REG.command, COMMAND.idle), read(REG.lpcdI), read(REG.lpcdQ)])
    ).map((value) => value & FULL_SCALE);
    await this.stop();
    return [i, q].every((value) => value > 0 && value < FULL_SCALE) ? { i, q } : undefined;
  }

  async start(watch: Watch): Promise<void> {
    const { reference, threshold, intervalMs, standby, drivesPin } = watch;
    const { i, q } = reference;
    const window = limits(i - threshold, i + threshold, q - threshold, q + threshold);
    const ticks = Math.max(Math.round(intervalMs / T4_TICK_MS) - 1, 1);
    this.watch = watch;
    await this.chip.run(this.prepare(window, PULSE_CYCLES, ticks, standby ? T4.standby : T4.awake));
    await this.awaitRegister(REG.t4Control, (control) => !(control & T4.starting));
    await this.chip.run([
      write(REG.irq1, IRQ1.all),
      write(REG.irq1Enable, PIN.onDetection | (drivesPin ? PIN.pushPull : 0)),
      // The newer silicon must not be left silenced for the run.
      ...(this.version === ORIGINAL_VERSION ? [] : [write(REG.lpcdQ, 0)]),
      write(REG.drvMode, SENSING.drvMode),
      write(REG.command, COMMAND.lpcd | (standby ? COMMAND.standby : 0)),
    ]);
  }

  async hasTriggered(): Promise<boolean> {
    const standby = this.watch?.standby === true;
    if (standby && !(await this.isAwake())) return false;
    const flags = await this.chip.read(REG.irq1);
    await this.chip.mend([REG.waterLevel, REG.t0Control]); // Detection leaves these two alone.
    return standby || (flags & IRQ1.lpcd) !== 0;
  }

  async stop(): Promise<void> {
    const { chip } = this;
    await chip.run([
      write(REG.command, COMMAND.idle),
      ...[REG.drvMode, REG.rcv, REG.rxAna].map((at) => write(at, chip.remembered(at))),
      write(REG.irq1Enable, this.watch?.drivesPin ? PIN.pushPull : 0),
      write(REG.t4Control, T4.stop),
      write(REG.lpcdQ, SILENCED),
    ]);
    await chip.verify();
  }

  private prepare(window: Access[], pulse: number, sleep: number, t4Control: number): Access[] {
    return [
      write(REG.command, COMMAND.idle),
      write(REG.fifoControl, FLUSH_FIFO),
      ...window,
      write(REG.t3Control, 0),
      ...reload(REG.t3ReloadHigh, pulse),
      ...reload(REG.t4ReloadHigh, sleep),
      write(REG.t4Control, t4Control),
      write(REG.lpcdQ, SILENCED),
      write(REG.rcv, SENSING.rcv),
      write(REG.rxAna, SENSING.rxAna),
      write(REG.irq0Enable, IRQ0.idle),
      write(REG.irq0, IRQ0.all),
      write(REG.irq1, IRQ1.all),
    ];
  }

  /** Goes on after 50 ms in any case, which is as long as drivers wait that look at nothing. */
  private async awaitRegister(
    register: number,
    isReady: (value: number) => boolean,
  ): Promise<void> {
    for (let look = 0; look < LOOKS && !isReady(await this.chip.read(register)); look++) {
      await this.chip.run([pause(LOOK_EVERY_MICROS)]);
    }
  }

  /** A chip in standby gives junk or no answer, and neither is a fault. */
  private async isAwake(): Promise<boolean> {
    const [before, command = 0, after] = await this.chip.bus
      .run([read(REG.version), read(REG.command), read(REG.version)])
      .catch((): number[] => []);
    return before === this.version && after === this.version && !(command & COMMAND.standby);
  }
}
