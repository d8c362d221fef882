/** Convex quadratic programs with on/off variables, in every form that is recognised and in any units. */
import fc from "fast-check";
import { dot, Model, sum } from "kerf";

const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const whole = (min, max) => fc.integer({ min, max });
const scale = fc.constantFrom(1, 1, 1e-6, 3e-4, 7e3, 1e9);

/** The data of a model with up to `most` members. Fewer factors than members make the form singular, if no ridge helps. */
export const onOffData = (most) =>
  whole(2, most).chain((n) =>
    fc.record({
      members: list(
        fc.record({
          range: fc.constantFrom([0, 3], [1, 4], [-2, 2], [-3, -1], [0, 1e4]),
          ridge: fc.constantFrom(0, 0.01, 1, 3),
          slope: whole(-9, 9),
          charge: whole(-1, 6),
          link: fc.constantFrom("rows", "rows", "indicator", "shared", "opposed", "cone"),
          scale,
          isComplemented: fc.boolean(),
        }),
        n,
      ),
      factors: fc.array(fc.tuple(list(whole(-3, 3), n), whole(-6, 6), fc.boolean()), { maxLength: n + 1 }),
      rows: fc.array(
        fc.tuple(list(whole(-1, 3), n), whole(0, 1), fc.constantFrom("le", "ge", "eq"), whole(0, 6), scale),
        { maxLength: 2 },
      ),
      count: whole(1, n),
      objectiveScale: scale,
      sign: fc.constantFrom(1, -1),
    }),
  );

/** The model, whose objective is sign·objectiveScale times that of the plain one. */
export function onOffModel({ members, factors, rows, count, objectiveScale, sign, offset = 0 }, isPlain = false) {
  const model = new Model();
  const unit = (value) => (isPlain ? 1 : value);
  const switches = [];
  let binary, value;
  const costs = [offset];
  const x = members.map(({ range: [lower, upper], ridge, slope, charge, link, scale, isComplemented }, j) => {
    const bounds = { lower: unit(scale) * Math.min(lower, 0), upper: unit(scale) * Math.max(upper, 0) };
    const amount = model.continuous(`x${j}`, bounds).times(1 / unit(scale));
    if ((link !== "shared" && link !== "opposed") || j === 0) {
      binary = model.binary(`z${j}`);
      value = isComplemented ? 0 : 1;
      switches.push(isComplemented ? binary.times(-1).plus(1) : binary);
    }
    const on = link === "opposed" ? switches.at(-1).times(-1).plus(1) : switches.at(-1);
    if (link === "indicator")
      model.add(amount.eq(0).onlyIf(binary, 1 - value)).add(amount.between(lower, upper).onlyIf(binary, value));
    else model.add(amount.ge(on.times(lower))).add(amount.le(on.times(upper)));
    const square = link === "cone" ? model.continuous(`t${j}`, { lower: 0 }) : amount.pow(2);
    if (link === "cone") model.add(amount.pow(2).le(square.times(on)));
    costs.push(square.times(ridge), amount.times(slope), on.times(charge));
    return amount;
  });
  factors.forEach(([weights, target, isNamed], k) => {
    const miss = dot(weights, x).minus(target);
    const residual = isNamed ? model.continuous(`r${k}`) : miss;
    if (isNamed) model.add(residual.eq(miss));
    costs.push(residual.pow(2));
  });
  for (const [weights, first, sense, side, scale] of rows) {
    const activity = dot(weights, x).plus(switches[0].times(first)).times(unit(scale));
    model.add(activity[sense](side * unit(scale)));
  }
  model.add(sum(switches).le(count));
  const objective = sum(costs).times(unit(sign * objectiveScale));
  return isPlain || sign > 0 ? model.minimize(objective) : model.maximize(objective);
}

/** Plain models whose members are nearly fixed where they are on, so that sampling comes close to every optimum. */
export const narrowOnOffModels = onOffData(5).map((data) => {
  const members = data.members.map((member, j) => ({ ...member, range: [1 + j, 1.0001 + j], link: "rows" }));
  const factors = data.factors.map(([weights, target]) => [weights, target, false]);
  return onOffModel(
    { ...data, offset: 1e4, members, factors, rows: data.rows.filter(([, , sense]) => sense !== "eq") },
    true,
  );
});
