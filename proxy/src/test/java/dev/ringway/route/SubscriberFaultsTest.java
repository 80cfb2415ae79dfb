package dev.ringway.route;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespClient;
import dev.ringway.testing.Soon;
import dev.ringway.testing.TestProxy;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A subscriber while one of two servers restarts, freezes, refuses or is ejected. */
class SubscriberFaultsTest {
  private final List<RedisServer> servers = RedisServer.startMany(2);
  private final RedisServer healthy = servers.get(0);
  private final RedisServer troubled = servers.get(1);
  private TestProxy proxy;

  @AfterEach
  void stop() {
    try {
      proxy.close();
    } finally {
      servers.forEach(RedisServer::close);
    }
  }

  @Test
  void everyKindOfSubscriptionSurvivesARestartAndABrokenConnection() {
    proxy = TestProxy.over(servers);
    RespClient subscriber = proxy.connect();
    subscriber.sendRaw("PSUBSCRIBE p*\r\nSSUBSCRIBE s\r\nSUBSCRIBE c\r\n");
    subscriber.read(3);
    List<Runnable> faults =
        List.of(troubled::restart, () -> troubled.call("CLIENT", "KILL", "TYPE", "pubsub"));
    for (Runnable fault : faults) {
      fault.run();
      Soon.gives(1L, () -> troubled.call("PUBLISH", "c", "1"));
      Soon.gives(1L, () -> troubled.call("PUBLISH", "px", "2"));
      Soon.gives(1L, () -> troubled.call("SPUBLISH", "s", "3"));
      assertThat(subscriber.read(3))
          .containsExactly(
              List.of("message", "c", "1"),
              List.of("pmessage", "p*", "px", "2"),
              List.of("smessage", "s", "3"));
    }
  }

  @Test
  void noMessageIsLostAroundAnEjectionAndReturn() {
    proxy =
        TestProxy.over(
            servers,
            "auto_eject_hosts: true",
            "server_failure_limit: 1",
            "server_retry_timeout: 100");
    String channel = proxy.keyOn(1, "c");
    RespClient early = proxy.connect();
    RespClient late = proxy.connect();
    RespClient publisher = proxy.connect();
    early.call("SUBSCRIBE", channel);
    troubled.kill();
    Soon.gives(1L, () -> publisher.call("PUBLISH", channel, "ejected"));
    assertThat(early.read()).isEqualTo(List.of("message", channel, "ejected"));
    assertThat(late.call("SUBSCRIBE", channel)).isEqualTo(List.of("subscribe", channel, 1L));

    troubled.launch();
    boolean returned = false;
    for (int sent = 0; !returned && sent < 100_000; sent++) {
      returned = publisher.call("RINGWAY", "LOCATE", channel).equals("s1");
      assertThat(publisher.call("PUBLISH", channel, sent)).isEqualTo(2L);
      assertThat(List.of(early.read(), late.read()))
          .containsOnly(List.of("message", channel, String.valueOf(sent)));
    }
    assertThat(returned).isTrue();
  }

  @Test
  void aSubscriberKeepsARenamedServerAndLetsARemovedOneGo() {
    proxy = TestProxy.over(servers);
    RespClient subscriber = proxy.connect();
    subscriber.call("SUBSCRIBE", "c");
    proxy.replaceFile(TestProxy.pool(proxy.port(), List.of(troubled.address())));
    proxy.proxy().reload();
    RespClient publisher = proxy.connect();
    Soon.holds(
        () -> {
          assertThat(publisher.call("PUBLISH", "c", "hi")).isEqualTo(1L);
          assertThat(subscriber.read()).isEqualTo(List.of("message", "c", "hi"));
          assertThat(healthy.call("PUBSUB", "NUMSUB", "c")).isEqualTo(List.of("c", 0L));
        });
    assertThat(troubled.call("PUBSUB", "NUMSUB", "c")).isEqualTo(List.of("c", 1L));
  }

  @Test
  void aServerThatStartsLateIsSubscribedTo() {
    troubled.kill();
    proxy = TestProxy.over(servers);
    RespClient subscriber = proxy.connect();
    assertThat(subscriber.call("SUBSCRIBE", "c")).isEqualTo(List.of("subscribe", "c", 1L));
    troubled.restart();
    Soon.gives(1L, () -> troubled.call("PUBLISH", "c", "hi"));
    assertThat(subscriber.read()).isEqualTo(List.of("message", "c", "hi"));
  }

  @Test
  void withNoServerASubscriptionFailsAndLeavesNoState() {
    proxy = TestProxy.over(servers);
    servers.forEach(RedisServer::kill);
    RespClient client = proxy.connect();
    assertThat(client.call("SUBSCRIBE", "c").toString()).startsWith("-ERR server s");
    assertThat(client.call("PING")).isEqualTo("PONG");
  }

  @Test
  void aFrozenServerHoldsUpNoMessageAndCatchesUp() {
    proxy = TestProxy.over(servers);
    RespClient subscriber = proxy.connect();
    subscriber.call("SUBSCRIBE", "old");
    troubled.freeze();
    subscriber.send("SUBSCRIBE", "new");
    Soon.gives(1L, () -> healthy.call("PUBLISH", "new", "waits"));
    healthy.call("PUBLISH", "old", "passes");
    assertThat(subscriber.read(3))
        .containsExactly(
            List.of("message", "old", "passes"),
            List.of("subscribe", "new", 2L),
            List.of("message", "new", "waits"));
    assertThat(subscriber.call("UNSUBSCRIBE", "old")).isEqualTo(List.of("unsubscribe", "old", 1L));

    troubled.thaw();
    Soon.gives(0L, () -> troubled.call("PUBLISH", "old", "too late"));
    assertThat(troubled.call("PUBLISH", "new", "thawed")).isEqualTo(1L);
    assertThat(subscriber.read()).isEqualTo(List.of("message", "new", "thawed"));
  }

  @Test
  void aClientThatLeavesInTheMiddleOfSubscribeLeavesNothingBehind() {
    proxy = TestProxy.over(servers);
    troubled.freeze();
    RespClient subscriber = RespClient.connect(proxy.port());
    subscriber.send("SUBSCRIBE", "c");
    Soon.gives(1L, () -> healthy.call("PUBLISH", "c", "waits"));
    subscriber.reset();
    proxy.assertNothingIsHeld();
    troubled.thaw();
    servers.forEach(server -> Soon.gives(0L, () -> server.call("PUBLISH", "c", "nobody")));
  }

  @Test
  void aSubscriptionThatOneServerRefusesBringsNoMessage() {
    troubled.call("ACL", "SETUSER", "default", "resetchannels", "&allowed");
    proxy = TestProxy.over(servers, "timeout: 60000");
    RespClient client = proxy.connect();
    client.call("SUBSCRIBE", "allowed");
    troubled.freeze();
    client.sendRaw("SUBSCRIBE secret\r\nUNSUBSCRIBE\r\nPING\r\n");
    Soon.gives(1L, () -> healthy.call("PUBLISH", "secret", "must not pass for a reply"));
    troubled.thaw();
    assertThat(client.read().toString()).startsWith("-NOPERM");
    assertThat(client.read(2)).containsExactly(List.of("unsubscribe", "allowed", 0L), "PONG");
    assertThat(healthy.call("PUBLISH", "secret", "nobody")).isEqualTo(0L);
  }
}
