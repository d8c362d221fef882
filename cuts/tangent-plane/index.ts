import { definePlugin, type Hooks, type Node, type Relaxation, type Work } from "../../src/plugin/index.js";
import { DirectionalMethod } from "./directional-method.js";
import { sliceFigure } from "./figures.js";
import { G2b2 } from "./g2b2.js";
import { Gb2 } from "./gb2.js";
import { HullMethod } from "./hull-method.js";
import type { Method } from "./method.js";
import type { TangentPlaneOptions } from "./options.js";
import { recognize } from "./recognize.js";
import { MinTerm, type MinTermData } from "./term.js";

const MOST_FIGURES = 3;

/** Keeps a value at or below the smallest of several convex functions. */
const tangentPlane = definePlugin<TangentPlaneOptions, MinTermData[], "tangent-plane">({
  name: "tangent-plane",
  module: import.meta.url,
  stage: "structure",
  priority: -200,
  defaults: { method: "auto", oracle: "box" },
  recognize,
  create: (_options, problem, terms) => hooksFor(problem, terms),
});

/** The plugins of this folder. */
export const plugins = [tangentPlane] as const;

function hooksFor(problem: Relaxation, structure: readonly MinTermData[]): Hooks {
  const terms = structure.map((data) => new MinTerm(data, problem));
  // Only a term that is the whole model can bound a node in the LP's place.
  const isAlone = terms.length === 1 && terms[0].isWholeModel;
  let slots = 0;
  const methods = terms.map((term): Method => {
    const { method, pieces, ridges, directions } = term.data;
    if (pieces !== undefined) return new Gb2(term, pieces);
    const firstSlot = slots;
    slots += term.functions.count;
    if (ridges && directions) return new DirectionalMethod(term, ridges, directions, firstSlot);
    return method === "g2b2" ? new G2b2(term, firstSlot) : new HullMethod(term, firstSlot, isAlone);
  });
  /** A node's data has one entry per term. */
  const pathData = (node: Node): readonly unknown[] =>
    (node.data as unknown[] | undefined) ?? methods.map(() => undefined);
  function* each(hook: (method: Method, i: number) => Work): Generator<unknown, void, undefined> {
    for (let i = 0; i < methods.length; i++) {
      if (i > 0) yield;
      yield* hook(methods[i], i) ?? [];
    }
  }
  return {
    enterNode: () => methods.forEach((method) => method.enterNode?.()),
    propagate: (node) => each((method, i) => method.propagate?.(node, pathData(node)[i])),
    separate: (node) => each((method) => method.separate?.(node)),
    enforce: (node) => each((method) => method.enforce?.(node)),
    heuristic: (node) => each((method) => method.heuristic(node)),
    relaxNode: isAlone && methods[0].relaxNode ? (node) => methods[0].relaxNode?.(node, pathData(node)[0]) : undefined,
    branch(node) {
      const inherited = pathData(node);
      // The first term to be asked changes with the depth, so that none is starved.
      for (let turn = 0; turn < methods.length; turn++) {
        const i = ((node.depth >> 1) + turn) % methods.length;
        const children = methods[i].branch(node, inherited[i]);
        if (children !== undefined) return children.map((child) => ({ ...child, data: inherited.with(i, child.data) }));
      }
      return undefined;
    },
    figures: (solution) =>
      solution ? terms.slice(0, MOST_FIGURES).flatMap((term) => sliceFigure(term, solution)) : [],
    dispose: () => methods.forEach((method) => method.dispose?.()),
  };
}
