// node-redis with its default options, against the proxy on the port in the first argument.
import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { createClient } from "redis";

const redis = await createClient({ url: `redis://127.0.0.1:${process.argv[2]}` }).connect();
const other = await redis.duplicate().connect();
const keys = Array.from({ length: 30 }, (_, i) => `k${i}`);

await Promise.all(keys.map((key) => redis.set(key, key)));
assert.deepEqual(await redis.mGet(keys), keys);
const scanned = [];
for await (const page of redis.scanIterator()) {
  scanned.push(...page);
}
assert.deepEqual(scanned.sort(), keys.toSorted());

const reads = keys.reduce((batch, key) => batch.get(key), redis.multi());
assert.deepEqual(await reads.execAsPipeline(), keys);

const popped = other.blPop("{cart}:items", 0);
assert.deepEqual(await redis.multi().incr("{cart}:total").rPush("{cart}:items", "tea").exec(), [1, 1]);
assert.equal((await popped).element, "tea");

const inbox = new EventEmitter();
await other.subscribe("news", (text) => inbox.emit("message", text));
const message = once(inbox, "message");
assert.equal(await redis.publish("news", "hello"), 1);
assert.deepEqual(await message, ["hello"]);
await other.unsubscribe();

await Promise.all([redis.close(), other.close()]);
console.log("passed");
