import type { LastingFields } from '../lasting';
import { bytesOption, type CardOptions, imageOption } from '../options';
import type { VicinityProduct } from './products';
import type { Request, Turn } from './request';
import { DONE, FAILURE, type Outcome, VicinityStates } from './states';

type Identifier = 'afi' | 'dsfid';

/** By command code: how many bytes of parameters it takes, and what it does. */
type Commands = Partial<Record<number, [number, (request: Request) => Outcome]>>;
/** The first block, and how many follow it. */
type Range = readonly [first: number, more: number];

const [INVENTORY, INVENTORY_READ] = [0x01, 0xa0];
const BLOCKS_PER_SECTOR = 32;

function rangeIn(parameters: Buffer, width: number): Range {
  const rest = parameters.length - width;
  return [parameters.readUIntLE(0, width), rest ? parameters.readUIntLE(width, rest) : 0];
}

/** An ISO 15693 tag: blocks, an AFI and a DSFID, each with its lock. */
export class VicinityCard extends VicinityStates {
  /** Live, like `memory`. */
  readonly locked = new Set<number | Identifier>();
  readonly identifiers = { afi: 0, dsfid: 0 };

  private readonly commands: Commands;
  /** Those that it takes under the protocol extension flag. */
  private readonly flagged: Commands;

  constructor(
    options: CardOptions,
    private readonly product: VicinityProduct,
  ) {
    const { blockSize, blockCount, uid } = product;
    const memory = Buffer.alloc(blockSize * blockCount);
    imageOption(options, memory.length, blockSize)?.copy(memory);
    super(options, memory, bytesOption('UID', options.uid ?? uid, 8).reverse());
    const { wideBlocks } = product;
    this.commands = {
      ...(wideBlocks !== 'flag' && this.blockCommands(0x20, 1, 1)),
      ...(wideBlocks === 'commands' && {
        ...this.blockCommands(0x30, 2, 2),
        0x3b: [1, ({ parameters }) => this.systemInformation(parameters.readUInt8() & 0x0f, 2)],
      }),
      0x27: [1, (request) => this.writeIdentifier(request, 'afi')],
      0x28: [0, (request) => this.lock(request, 'afi')],
      0x29: [1, (request) => this.writeIdentifier(request, 'dsfid')],
      0x2a: [0, (request) => this.lock(request, 'dsfid')],
      // A size that does not fit one byte is left out.
      0x2b: [0, () => this.systemInformation(wideBlocks ? 0x0b : 0x0f, 1)],
    };
    this.flagged = {
      ...this.blockCommands(0x20, 2, 1),
      0x2b: [0, () => this.systemInformation(0x0f, 2)],
    };
  }

  override get lasting(): LastingFields[] {
    return [...super.lasting, [this, 'locked', 'identifiers']];
  }

  get afi(): number {
    return this.identifiers.afi;
  }

  protected get knowsExtension(): boolean {
    return this.product.wideBlocks === 'flag';
  }

  protected execute(request: Request): Outcome {
    if (this.product.lacks.includes(request.command)) return undefined;
    const entry = (request.extension ? this.flagged : this.commands)[request.command];
    if (!entry) {
      const isMute = this.knowsExtension && this.quirks.unknownCommand === 'silence';
      return isMute ? undefined : FAILURE.unsupported;
    }
    const [length, run] = entry;
    return request.parameters.length === length ? run(request) : FAILURE.malformed;
  }

  protected announce({ command, option }: Request, turn: Turn): Buffer | undefined {
    const { parameters, untoldBits } = turn;
    if (command === INVENTORY && !parameters.length) {
      return Buffer.of(this.identifiers.dsfid, ...this.address);
    }
    if (command !== INVENTORY_READ || !this.product.isIcode || parameters.length !== 2) return;
    const data = this.read(rangeIn(parameters, 1), false);
    const restOfUid = this.address.subarray(8 - (option ? Math.ceil(untoldBits / 8) : 0));
    return Buffer.isBuffer(data) ? Buffer.concat([restOfUid, data]) : undefined;
  }

  protected failure(code: number, { mode }: Request): number | undefined {
    if (!this.product.isIcode) return code;
    return mode === 'everyone' ? undefined : FAILURE.unspecified;
  }

  /** `width` is the bytes of a block's number, and `countWidth` those of a read's count. */
  private blockCommands(base: number, width: number, countWidth: number): Commands {
    const read = ({ parameters, option }: Request): Outcome =>
      this.read(rangeIn(parameters, width), option);
    const status = ({ parameters }: Request): Outcome =>
      this.eachBlock(rangeIn(parameters, width), (block) => [this.statusOf(block)]);
    const lock = (request: Request): Outcome => {
      const [block] = rangeIn(request.parameters, width);
      const isLockable = block < (this.product.lockableBlocks ?? Infinity);
      return isLockable ? this.lock(request, block) : FAILURE.noBlock;
    };
    return {
      [base]: [width, read],
      [base + 1]: [width + this.product.blockSize, (request) => this.writeBlock(request, width)],
      [base + 2]: [width, lock],
      [base + 3]: [width + countWidth, read],
      [base + 12]: [2 * width, status],
    };
  }

  private statusOf(block: number): number {
    return this.locked.has(block) ? 1 : 0;
  }

  private eachBlock([first, more]: Range, bytesOf: (block: number) => number[]): Outcome {
    const { blockCount, isIcode } = this.product;
    if (first + (isIcode ? 0 : more) >= blockCount) return FAILURE.noBlock;
    const length = Math.min(more + 1, blockCount - first);
    return Buffer.from(Array.from({ length }, (_, index) => bytesOf(first + index)).flat());
  }

  private read(range: Range, withStatus: boolean): Outcome {
    const { blockSize, wideBlocks } = this.product;
    const leavesSector = (range[0] % BLOCKS_PER_SECTOR) + range[1] >= BLOCKS_PER_SECTOR;
    if (wideBlocks === 'flag' && leavesSector) return FAILURE.unspecified;
    return this.eachBlock(range, (block) => [
      ...(withStatus ? [this.statusOf(block)] : []),
      ...this.memory.subarray(block * blockSize, (block + 1) * blockSize),
    ]);
  }

  private systemInformation(wanted: number, width: number): Buffer {
    const { blockCount, blockSize, icReference } = this.product;
    const { dsfid, afi } = this.identifiers;
    const last = [blockCount - 1, (blockCount - 1) >> 8].slice(0, width);
    const fields = [[dsfid], [afi], [...last, blockSize - 1], [icReference]];
    return Buffer.of(wanted, ...this.address, ...fields.filter((_, n) => (wanted >> n) & 1).flat());
  }

  private obstacle({ option }: Request, target: number | Identifier): number | undefined {
    const { writeOption, blockCount } = this.product;
    if (writeOption === (option ? 'unsupported' : 'required')) return FAILURE.option;
    if (typeof target === 'number' && target >= blockCount) return FAILURE.noBlock;
    return this.locked.has(target) ? FAILURE.locked : undefined;
  }

  private writeBlock(request: Request, width: number): Outcome {
    const block = request.parameters.readUIntLE(0, width);
    const obstacle = this.obstacle(request, block);
    if (obstacle) return obstacle;
    const data = request.parameters.subarray(width);
    this.store(block * data.length, data, this.startProgramming());
    return DONE;
  }

  private writeIdentifier(request: Request, name: Identifier): Outcome {
    const obstacle = this.obstacle(request, name);
    if (obstacle) return obstacle;
    const [old, value] = [this.identifiers[name], request.parameters.readUInt8()];
    this.identifiers[name] = value;
    this.program(this.startProgramming(), () => {
      this.identifiers[name] = [old, 0x00, 0xff][this.random.below(4)] ?? value;
    });
    return DONE;
  }

  private lock(request: Request, target: number | Identifier): Outcome {
    const obstacle = this.obstacle(request, target);
    if (obstacle) return obstacle === FAILURE.locked ? FAILURE.lockedAlready : obstacle;
    this.locked.add(target);
    this.program(this.startProgramming(), () => {
      if (this.random.below(2)) this.locked.delete(target);
    });
    return DONE;
  }
}
