/** The cheapest assignment for a square matrix given row by row, as the row that each column gets. Hungarian method. */
export function cheapestAssignment(cost: ArrayLike<number>, size: number): number[] {
  const rowPrice = new Array<number>(size).fill(0);
  const columnPrice = new Array<number>(size + 1).fill(0);
  // The extra column holds the row that is being placed.
  const rowOf = new Array<number>(size + 1).fill(-1);
  for (let row = 0; row < size; row++) {
    const distance = new Array<number>(size).fill(Infinity);
    const cameFrom = new Array<number>(size).fill(size);
    const reached = new Array<boolean>(size + 1).fill(false);
    let column = size;
    for (rowOf[size] = row; rowOf[column] >= 0;) {
      const from = rowOf[column];
      let nearest = -1;
      reached[column] = true;
      for (let j = 0; j < size; j++) {
        if (reached[j]) continue;
        const reduced = cost[from * size + j] - rowPrice[from] - columnPrice[j];
        if (reduced < distance[j]) [distance[j], cameFrom[j]] = [reduced, column];
        if (nearest < 0 || distance[j] < distance[nearest]) nearest = j;
      }
      const step = distance[nearest];
      for (let j = 0; j <= size; j++) {
        if (reached[j]) [rowPrice[rowOf[j]], columnPrice[j]] = [rowPrice[rowOf[j]] + step, columnPrice[j] - step];
        else distance[j] -= step;
      }
      column = nearest;
    }
    for (; column !== size; column = cameFrom[column]) rowOf[column] = rowOf[cameFrom[column]];
  }
  return rowOf.slice(0, size);
}
