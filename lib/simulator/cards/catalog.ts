import { invalidInput } from '../../errors';
import type { SimulatedCard } from './card';
import { Classic } from './classic/classic';
import { CLASSIC_PRODUCTS } from './classic/products';
import { Desfire } from './desfire/desfire';
import { IcodeLabel } from './epc/label';
import { Mode3Tag } from './epc/mode3';
import { FelicaLite } from './felica/lite';
import { FelicaStandard } from './felica/standard';
import { Ntag424 } from './ntag424/ntag424';
import type { CardOptions } from './options';
import { Peer } from './peer/peer';
import { Phone } from './phone';
import { Plus } from './plus/plus';
import { PLUS_PRODUCTS } from './plus/products';
import { EchoCardB, Type4TagB } from './type-b';
import { genericType2, TYPE2_COMPATIBLES } from './type2/compatibles';
import { CountingCard } from './type2/counting';
import { PasswordCard } from './type2/password-card';
import { TYPE2_PRODUCTS } from './type2/products';
import { Type2Card } from './type2/type2';
import { UltralightC } from './type2/ultralight-c';
import { Type4Tag } from './type4';
import { genericProduct, VICINITY_PRODUCTS } from './vicinity/products';
import { VicinityCard } from './vicinity/vicinity';

export { CARD_QUIRK_VARIANTS } from './quirks';
export type { CardOptions, SimulatedCard };

const TYPE2_FAMILIES = {
  plain: Type2Card,
  counting: CountingCard,
  'ultralight-c': UltralightC,
  ev1: PasswordCard,
  ntag: PasswordCard,
};

const makers = new Map<string, (options: CardOptions) => SimulatedCard>();
for (const [type, product] of Object.entries(CLASSIC_PRODUCTS)) {
  makers.set(type, (options) => new Classic(options, product));
}
for (const [type, product] of Object.entries({ ...TYPE2_PRODUCTS, ...TYPE2_COMPATIBLES })) {
  makers.set(type, (options) => new TYPE2_FAMILIES[product.family](options, product));
}
makers.set('type2', (options) => new Type2Card(options, genericType2(options)));
makers.set('phone', (options) => new Phone(options));
makers.set('type4', (options) => new Type4Tag(options));
makers.set('type-b', (options) => new EchoCardB(options));
makers.set('type4-b', (options) => new Type4TagB(options));
makers.set('desfire-ev1', (options) => new Desfire(options, 1));
makers.set('desfire-ev2', (options) => new Desfire(options, 2));
for (const [type, product] of Object.entries(PLUS_PRODUCTS)) {
  makers.set(type, (options) => new Plus(options, product));
}
makers.set('ntag424-dna', (options) => new Ntag424(options));
for (const [type, product] of Object.entries(VICINITY_PRODUCTS)) {
  makers.set(type, (options) => new VicinityCard(options, product));
}
makers.set('iso15693', (options) => new VicinityCard(options, genericProduct(options)));
makers.set('felica', (options) => new FelicaStandard(options));
makers.set('felica-lite', (options) => new FelicaLite(options));
makers.set('iso18000-3m3', (options) => new Mode3Tag(options));
makers.set('icode-epc', (options) => new IcodeLabel(options, 'epc'));
makers.set('icode-uid', (options) => new IcodeLabel(options, 'uid'));
makers.set('nfc-dep', (options) => new Peer(options));

export const CARD_TYPES: readonly string[] = [...makers.keys()];

/** A card as it leaves the factory, but for what the options change. */
export function createCard(options: CardOptions): SimulatedCard {
  const make = makers.get(options.type);
  if (make) return make(options);
  throw invalidInput(
    `There is no simulated card of that type. Use one of: ${CARD_TYPES.join(', ')}.`,
  );
}
