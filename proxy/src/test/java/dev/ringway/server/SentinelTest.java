package dev.ringway.server;

import static dev.ringway.server.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Ports;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespClient;
import dev.ringway.testing.TestProxy;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class SentinelTest {
  /** With the rights that the manual lists, and no others. */
  private static final String USER =
      "user proxy on >hush +ping +client|setname +subscribe +sentinel|master"
          + " +sentinel|get-master-addr-by-name &+promoted-slave &+switch-master";

  private final List<RedisServer> processes = new ArrayList<>();
  private final int port = Ports.free();

  @AfterEach
  void stopAll() {
    processes.forEach(RedisServer::close);
  }

  @Test
  void healsWhenTheMasterIsKilled() {
    RedisServer master = redis();
    RedisServer replica = replicaOf(master);
    RedisServer frozen = sentinel(master, 9);
    frozen.freeze();
    RedisServer leader = sentinel(master, 1);
    awaitReplicaIsKnown(leader);
    try (TestProxy proxy = TestProxy.start(port, pool(master, List.of(leader)), 0)) {
      RespClient client = proxy.connect();
      RespClient subscriber = proxy.connect();
      subscriber.call("SUBSCRIBE", "news");
      assertThat(client.call("SET", "k", "before")).isEqualTo("OK");
      until(() -> "before".equals(replica.call("GET", "k")));
      ReloadTest.reload(proxy, pool(master, List.of(frozen, leader)));

      master.kill();
      leader.call("SENTINEL", "SET", "s0", "down-after-milliseconds", 500);
      until(() -> "OK".equals(client.call("SET", "after", "1")));
      assertThat(client.call("GET", "k")).isEqualTo("before");
      assertThat(replica.call("GET", "after")).isEqualTo("1");
      until(() -> client.call("PUBLISH", "news", "healed").equals(1L));
      assertThat(subscriber.read()).isEqualTo(List.of("message", "news", "healed"));
      assertThat(proxy.page("/status.json")).contains(replica.address());

      // With no sentinel left to ask, a reload must not go back to the address in the file.
      leader.kill();
      ReloadTest.reload(proxy, pool(master, List.of(leader), "redis_db: 1"));
      assertThat(client.call("SET", "k", "reloaded")).isEqualTo("OK");
    }
  }

  @Test
  void leavesADemotedMasterThatStillAnswers() {
    RedisServer master = redis();
    RedisServer replica = replicaOf(master);
    RedisServer sentinel = sentinel(master, 1);
    awaitReplicaIsKnown(sentinel);
    try (TestProxy proxy = TestProxy.start(port, pool(master, List.of(sentinel)), 0)) {
      RespClient blocked = proxy.connect();
      blocked.send("BLPOP", "jobs", 0);
      until(() -> master.call("INFO", "clients").toString().contains("blocked_clients:1"));

      until(() -> "OK".equals(sentinel.call("SENTINEL", "FAILOVER", "s0")));
      assertThat(blocked.readRaw()).startsWith("-ERR").contains("no longer the master");
      assertThat(blocked.call("SET", "k", "v")).isEqualTo("OK");
      assertThat(replica.call("GET", "k")).isEqualTo("v");
      until(() -> !master.call("CLIENT", "LIST").toString().contains("name=ringway"));
    }
  }

  @Test
  void asksBeforeItListensAndBelievesTheNewestEpoch() {
    RedisServer old = redis();
    RedisServer current = redis();
    current.call("SET", "whoami", "current");
    RedisServer stale = sentinel(old, 9, USER);
    RedisServer fresh = sentinel(current, 9, USER, "sentinel config-epoch s0 4");
    String file = pool(old, List.of(stale, fresh), "sentinel_user: proxy", "sentinel_auth: hush");
    try (TestProxy proxy = TestProxy.start(port, file, 0);
        RespClient toStale = stale.connect()) {
      RespClient client = proxy.connect();
      assertThat(client.call("GET", "whoami")).isEqualTo("current");

      fresh.kill();
      until(() -> toStale.call("CLIENT", "LIST").toString().contains(" sub=2 "));
      toStale.call("CLIENT", "KILL", "TYPE", "normal");
      until(() -> toStale.call("CLIENT", "LIST").toString().contains("cmd=sentinel|get-master"));
      assertThat(client.call("GET", "whoami")).isEqualTo("current");
      assertThat(old.call("CLIENT", "LIST").toString()).doesNotContain("name=ringway");
    }
  }

  @Test
  void servesFromTheFirstGuessUntilASentinelComesUp() {
    RedisServer guess = redis();
    RedisServer master = redis();
    master.call("SET", "whoami", "master");
    RedisServer sentinel = sentinel(master, 9);
    sentinel.kill();
    try (TestProxy proxy = TestProxy.start(port, pool(guess, List.of(sentinel)), 0)) {
      RespClient client = proxy.connect();
      assertThat(client.call("GET", "whoami")).isNull();
      sentinel.restart();
      until(() -> "master".equals(client.call("GET", "whoami")));
      until(() -> sentinel.call("CLIENT", "LIST").toString().contains(" sub=2 "));

      ReloadTest.reload(proxy, TestProxy.pool(port, List.of(guess.address())));
      assertThat(client.call("GET", "whoami")).isNull();
      until(() -> !sentinel.call("CLIENT", "LIST").toString().contains("name=ringway"));
    }
  }

  private RedisServer redis(String... arguments) {
    RedisServer server = RedisServer.start(arguments);
    processes.add(server);
    return server;
  }

  private RedisServer replicaOf(RedisServer master) {
    RedisServer replica = redis("--replicaof", Ports.HOST, "" + master.port());
    until(() -> master.call("INFO", "replication").toString().contains("state=online"));
    return replica;
  }

  /** A quorum of 9 is never reached. */
  private RedisServer sentinel(RedisServer master, int quorum, String... lines) {
    String monitor = "sentinel monitor s0 %s %d %d".formatted(Ports.HOST, master.port(), quorum);
    RedisServer sentinel =
        RedisServer.startSentinel(
            Stream.concat(Stream.of(monitor), Stream.of(lines)).toArray(String[]::new));
    processes.add(sentinel);
    return sentinel;
  }

  private static void awaitReplicaIsKnown(RedisServer sentinel) {
    until(
        () ->
            sentinel
                .call("SENTINEL", "REPLICAS", "s0")
                .toString()
                .contains("master-link-status, ok"));
  }

  private String pool(RedisServer guess, List<RedisServer> sentinels, String... settings) {
    List<String> lines = new ArrayList<>(List.of(settings));
    lines.add("sentinels: " + sentinels.stream().map(one -> '"' + one.address() + '"').toList());
    return TestProxy.pool(port, List.of(guess.address()), lines.toArray(String[]::new));
  }
}
