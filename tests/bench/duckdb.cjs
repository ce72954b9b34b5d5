// Runs one SQL statement in DuckDB and prints the seconds it took, without Node's start.
// usage: node duckdb.cjs MEMORY THREADS TEMP_DIR SQL
const { DuckDBInstance } = require("@duckdb/node-api");

/** @param {string[]} args @returns {Promise<void>} */
async function main([memory_limit, threads, temp_directory, sql]) {
  const instance = await DuckDBInstance.create(":memory:", { memory_limit, threads, temp_directory });
  const connection = await instance.connect();
  const start = process.hrtime.bigint();
  await connection.run(sql);
  console.log(Number(process.hrtime.bigint() - start) / 1e9);
}

main(process.argv.slice(2));
