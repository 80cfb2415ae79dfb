"""redis-py with its default options, against the proxy on the port in the first argument."""

import sys

import redis

client = redis.Redis(host="127.0.0.1", port=int(sys.argv[1]))
keys = [b"k%d" % i for i in range(30)]

plain = client.pipeline(transaction=False)
for key in keys:
    plain.set(key, key)
assert all(plain.execute())
assert client.mget(keys) == keys
assert sorted(client.scan_iter()) == sorted(keys)
assert client.info()["db0"]["keys"] == len(keys)

# The default pipeline is a transaction: whole on one server, and not at all on several.
assert client.pipeline().incr("{cart}:total").rpush("{cart}:items", "tea").execute() == [1, 1]
spread = client.pipeline()
for key in keys:
    spread.set(key, "changed")
try:
    spread.execute()
    raise AssertionError("a transaction ran on several servers")
except redis.ResponseError as error:
    assert "hash tag" in str(error), error
assert client.mget(keys) == keys

with client.pipeline() as watching:
    watching.watch("{cart}:total")
    client.incr("{cart}:total")
    watching.multi()
    watching.set("{cart}:total", 0)
    try:
        watching.execute()
        raise AssertionError("WATCH missed a change")
    except redis.WatchError:
        assert client.get("{cart}:total") == b"2"

for key in keys:
    name = b"lock:" + key
    with client.lock(name, timeout=60) as lock:
        assert not client.lock(name).acquire(blocking=False)
        assert lock.extend(10)
    assert not client.exists(name)

assert client.blpop("{cart}:items") == (b"{cart}:items", b"tea")

subscriber = client.pubsub()
subscriber.subscribe("news")
events = subscriber.listen()
assert next(events)["type"] == "subscribe"
assert client.publish("news", "hello") == 1
assert next(events)["data"] == b"hello"

print("passed")
