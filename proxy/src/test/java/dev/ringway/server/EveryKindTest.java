package dev.ringway.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespClient;
import dev.ringway.testing.TestProxy;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** One command of each kind, all the way through the proxy. */
class EveryKindTest {
  private static List<RedisServer> servers;
  private static TestProxy proxy;

  @BeforeAll
  static void start() {
    servers = RedisServer.startMany(3);
    proxy = TestProxy.over(servers);
  }

  @AfterEach
  void cleanUp() {
    proxy.assertNothingIsHeld();
    servers.forEach(server -> server.call("FLUSHALL"));
  }

  @AfterAll
  static void stop() {
    proxy.close();
    servers.forEach(RedisServer::close);
  }

  @Test
  void aPipelineKeepsItsOrderAcrossServers() {
    List<List<String>> commands = new ArrayList<>();
    List<Object> expected = new ArrayList<>();
    for (int i = 0; i < 2000; i++) {
      String value = "v".repeat(i) + i;
      commands.addAll(List.of(List.of("SET", "k" + i, value), List.of("GET", "k" + i)));
      expected.addAll(List.of("OK", value));
    }
    assertThat(proxy.connect().pipeline(commands)).isEqualTo(expected);
    assertThat(servers).allSatisfy(server -> assertThat((Long) server.call("DBSIZE")).isPositive());
  }

  @Test
  void splitAndBroadcastCommandsMerge() {
    RespClient client = proxy.connect();
    String a = proxy.keyOn(0, "a");
    String b = proxy.keyOn(1, "b");
    assertThat(client.call("MSET", a, "1", b, "2")).isEqualTo("OK");
    assertThat(client.callRaw("MGET", b, "none", a))
        .isEqualTo("*3\r\n$1\r\n2\r\n$-1\r\n$1\r\n1\r\n");
    assertThat(client.call("DBSIZE")).isEqualTo(2L);
    assertThat((String) client.call("INFO")).contains("redis_version:7.0.15", "db0:keys=2,");
    assertThat((List<?>) client.call("TIME")).hasSize(2);
    assertThat(client.call("DEL", a, b)).isEqualTo(2L);
  }

  @Test
  void aTransactionRunsOnItsKeysServer() {
    RespClient client = proxy.connect();
    client.sendRaw("WATCH k\r\nMULTI\r\nINCR k\r\nINCR {k}2\r\nEXEC\r\n");
    assertThat(client.read(5)).containsExactly("OK", "OK", "QUEUED", "QUEUED", List.of(1L, 1L));
  }

  @Test
  void aBlockedClientIsWokenByAnother() {
    RespClient blocked = proxy.connect();
    blocked.send("BLPOP", "queue", "0");
    assertThat(proxy.connect().call("RPUSH", "queue", "job")).isEqualTo(1L);
    assertThat(blocked.read()).isEqualTo(List.of("queue", "job"));
  }

  @Test
  void aSubscriberGetsAMessageInItsProtocol() {
    RespClient subscriber = proxy.connect();
    subscriber.call("HELLO", "3");
    assertThat(subscriber.callRaw("SUBSCRIBE", "c"))
        .isEqualTo(">3\r\n$9\r\nsubscribe\r\n$1\r\nc\r\n:1\r\n");
    assertThat(proxy.connect().call("PUBLISH", "c", "hi")).isEqualTo(1L);
    assertThat(subscriber.readRaw()).isEqualTo(">3\r\n$7\r\nmessage\r\n$1\r\nc\r\n$2\r\nhi\r\n");
  }
}
