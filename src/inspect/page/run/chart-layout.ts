/** The charts read from top to bottom, so their states go in one column, with nested ones indented inside their parent. */
import type { Chart, ChartState } from '../../protocol.js';

export const WIDTH = 400;
const MARGIN = 52;
const INSET = 8;
const HEIGHT = 18;
const GAP = 6;

export interface Box {
  state: ChartState;
  /** The names of the states around it. */
  within: string[];
  x: number;
  y: number;
  width: number;
  height: number;
}

export function layOut(chart: Chart): { boxes: Map<string, Box>; height: number } {
  const boxes = new Map<string, Box>();
  let y = GAP;
  const place = (state: ChartState, within: string[]): void => {
    const inset = within.length * INSET;
    const box = { state, within, x: MARGIN + inset, y, width: WIDTH - MARGIN - 2 * inset - 2, height: HEIGHT };
    boxes.set(state.name, box);
    y += HEIGHT + (state.children.length > 0 ? 2 : GAP);
    if (state.children.length === 0) return;
    for (const child of state.children) place(child, [...within, state.name]);
    box.height = y - box.y;
    y += GAP;
  };
  for (const state of chart.states) place(state, []);
  return { boxes, height: y };
}

/** An arrow between two states: straight down to the next, and otherwise a curve in the margin. */
export function arrow(from: Box, to: Box, isPath: boolean): string {
  if (!isPath && to.y - from.y === from.height + GAP) return `M${to.x + 14},${from.y + from.height} V${to.y}`;
  const [start, end] = [from.y + HEIGHT / 2 + 2, to.y + HEIGHT / 2 - 2];
  const reach = Math.min(from.x, to.x) - Math.min(MARGIN + 8, 20 + Math.abs(end - start) / 5);
  return `M${from.x},${start} C${reach},${start + 2} ${reach},${end - 2} ${to.x},${end}`;
}
