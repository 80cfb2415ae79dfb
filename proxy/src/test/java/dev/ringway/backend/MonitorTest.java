package dev.ringway.backend;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.TcpRelay;
import dev.ringway.testing.TestProxy;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MonitorTest {
  /** Each text is in the reply to one step of a first probe. */
  @ParameterizedTest
  @ValueSource(strings = {"+PONG", "redis_version", "unknown command 'COMMAND'", "*2\r\n$-1"})
  void probesGoOnWhereverTheirConnectionIsCut(String lastReply) {
    try (RedisServer server = RedisServer.start("--rename-command", "COMMAND", "hidden");
        TcpRelay relay = new TcpRelay(server)) {
      relay.cutAfter(lastReply);
      try (TestProxy proxy = TestProxy.overAddresses(List.of(relay.address()))) {
        await().until(() -> relay.accepted() >= 2);
        await().until(() -> proxy.metric("ringway_server_up") == 1);
        assertThat(proxy.connect().call("SET", "key", "value")).isEqualTo("OK");
      }
    }
  }
}
