// npm's quadprog behind the stream protocol: one query a line in, one answer a line out.
//   npm install quadprog
//   exactqp difftest --solver "stream:node examples/stream_solver.js" --out campaign
const { solveQP } = require("quadprog");

const fromOne = (list) => [undefined, ...list]; // quadprog counts from 1

function solve({ n, P, q, C, lo, up, lb, ub }) {
  const unit = (j) => q.map((_, k) => +(j === k));
  const normals = [...C, ...q.map((_, j) => unit(j))];
  const [lower, upper] = [[...lo, ...lb], [...up, ...ub]];
  const equalities = [], inequalities = []; // each is [normal, limit], for normal · x >= limit
  normals.forEach((normal, k) => {
    if (lower[k] !== null && lower[k] === upper[k]) return equalities.push([normal, lower[k]]);
    if (lower[k] !== null) inequalities.push([normal, lower[k]]);
    if (upper[k] !== null) inequalities.push([normal.map((v) => -v), -upper[k]]);
  });
  const rows = [...equalities, ...inequalities];
  if (!rows.length) rows.push([Array(n).fill(0), -1]);
  const columns = q.map((_, j) => fromOne(rows.map(([normal]) => normal[j])));
  const limits = fromOne(rows.map(([, limit]) => limit));
  const { solution, message } = solveQP(
    fromOne(P.map(fromOne)), fromOne(q.map((v) => -v)), fromOne(columns), limits, equalities.length);
  if (!message) return { status: "optimal", x: solution.slice(1) };
  return { status: message.includes("inconsistent") ? "infeasible" : "gave_up", message };
}

module.exports = { solve };
if (require.main === module) {
  require("readline").createInterface({ input: process.stdin })
    .on("line", (line) => console.log(JSON.stringify(solve(JSON.parse(line)))));
}
