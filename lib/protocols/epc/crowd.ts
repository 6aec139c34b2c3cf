/** On average, so many tags share a slot in which answers collide. */
const TAGS_PER_COLLISION = 2.4;
/** 128 slots part several hundred tags, and keep a round short where noise fills every slot. */
const MOST_Q = 7;

/** How many tags a round has heard, going by its slots with one answer and with several. */
export const crowdOf = (collisions: number, singles = 0): number =>
  collisions * TAGS_PER_COLLISION + singles;

/** The power of two that gives each of so many tags a slot. */
export const qFor = (tags: number): number =>
  Math.min(Math.ceil(Math.log2(Math.max(tags, 1))), MOST_Q);
