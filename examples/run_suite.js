// Run a solver on a suite, with no Python. The module exports solve(query), which gives {status, x}.
//   exactqp suite --cases 100 --seed 0 --out suite
//   node examples/run_suite.js suite examples/stream_solver.js
const fs = require("fs");
const path = require("path");

const [folder, solver] = process.argv.slice(2);
const { solve } = require(path.resolve(solver));

function fault(expected, answer) {
  if (answer.status !== expected.status) return `${answer.status}, not ${expected.status}`;
  if (!expected.unique) return null;
  const j = expected.x.findIndex(
    (value, k) => !(Math.abs(answer.x[k] - value) <= 1e-4 * expected.sizes[k]));
  return j < 0 ? null : `x[${j}] is ${answer.x[j]}, not ${expected.exact.x[j]}`;
}

const files = fs.readdirSync(folder).filter((name) => name.endsWith(".json")).sort();
let failed = 0;
for (const name of files) {
  const expected = JSON.parse(fs.readFileSync(path.join(folder, name), "utf8"));
  const why = fault(expected, solve(expected.query));
  if (why) console.log(`${name} (${expected.family}): ${why}`);
  failed += why ? 1 : 0;
}
console.log(`${files.length - failed} of ${files.length} cases pass`);
process.exitCode = failed || !files.length ? 1 : 0;
