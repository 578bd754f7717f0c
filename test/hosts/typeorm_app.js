// TypeORM with an encrypted column. Usage: ALGORITHM DATABASE [PAYEE]
// Prints the payee of row 1, after saving one if it is given.
const { DataSource, EntitySchema } = require("typeorm");
const { EncryptionTransformer } = require("typeorm-encrypted");

const [algorithm, location, payee] = process.argv.slice(2);
const transformer = new EncryptionTransformer({ key: "ab".repeat(32), algorithm, ivLength: 12 });
const Payment = new EntitySchema({
  name: "payment",
  columns: { id: { type: Number, primary: true }, payee: { type: String, transformer } },
});

async function main() {
  const source = new DataSource({ type: "sqljs", location, autoSave: true, synchronize: true, entities: [Payment] });
  const payments = (await source.initialize()).getRepository(Payment);
  if (payee) await payments.upsert({ id: 1, payee }, ["id"]);
  console.log((await payments.findOneBy({ id: 1 })).payee);
}

main().catch((error) => console.log(/unable to authenticate/.test(error.message) ? "refused" : error));
