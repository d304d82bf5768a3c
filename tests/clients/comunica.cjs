// node comunica.cjs URL QUERY...: prints the values of each answer, as JSON. Comunica is told only
// the address, and finds out by itself that it holds fragments.
const { QueryEngine } = require("@comunica/query-sparql");

async function main(source, ...queries) {
  const engine = new QueryEngine(), answers = [];
  for (const query of queries) {
    const rows = await (await engine.queryBindings(query, { sources: [source] })).toArray();
    answers.push(rows.flatMap((row) => [...row.values()].map((term) => term.value)));
  }
  console.log(JSON.stringify(answers));
}

main(...process.argv.slice(2));
