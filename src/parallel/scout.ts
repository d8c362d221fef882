import type { Engine } from "../search/engine.js";
import { rootNode } from "../search/tree/open-node.js";
import { TreeSearch } from "../search/tree/tree-search.js";

const WARM_BYTES = 20e6;

/** A worker's search for solutions while the calling thread is at the root. It proves nothing, and can pause within a node. */
export class Scout {
  readonly tree: TreeSearch;
  private step: Generator<undefined, void> | undefined;

  constructor(engine: Engine) {
    this.tree = new TreeSearch(engine, WARM_BYTES);
    // It starts below the root, whose rounds of cuts the calling thread is doing.
    this.tree.add({ ...rootNode(), depth: 1, isScouted: true });
  }

  /** Goes on to the next pause. */
  advance(): void {
    if ((this.step ??= this.tree.step()).next().done) this.step = undefined;
  }

  /** Abandons the node in progress. */
  end(): void {
    this.step?.return();
  }
}
