/** A database far away answers each question slowly, and a worker's pool is not all ours. */
export const READ_AT_ONCE = 4;

/** Maps the items in order, with at most `lanes` of them under way. */
export async function inLanes<Item, Value>(
  items: readonly Item[],
  lanes: number,
  map: (item: Item) => Promise<Value>,
): Promise<Value[]> {
  const [queue, values] = [items.entries(), [] as Value[]];
  const work = async (): Promise<void> => {
    for (const [index, item] of queue) values[index] = await map(item);
  };
  await Promise.all(Array.from({ length: lanes }, work));
  return values;
}
