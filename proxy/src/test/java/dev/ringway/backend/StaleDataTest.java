package dev.ringway.backend;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Ports;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespError;
import dev.ringway.testing.TestProxy;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Why ejection is for caches with TTLs, and never for stores. */
class StaleDataTest extends FaultFixture {
  private static final String AT_ONCE = "server_failure_limit: 1";

  @Test
  void oldValuesComeBackAtAReturnAndAgainAtTheNextEjection() {
    start(EJECT, AT_ONCE, RETRY_SOON);
    client.call("SET", victimKey, "first");
    eject();
    assertThat(client.call("GET", victimKey)).isNull();
    client.call("SET", victimKey, "second");

    victim.restartWithData();
    awaitReturn();
    assertThat(client.call("GET", victimKey)).isEqualTo("first");
    client.call("DEL", victimKey);

    eject();
    assertThat(client.call("GET", victimKey)).isEqualTo("second");
  }

  @ParameterizedTest
  @CsvSource({"ketama, 1, false", "ketama, 5, true", "modula, 1, true"})
  void anEjectionCanMoveKeysBetweenLiveServers(String distribution, int weight, boolean moves) {
    try (RedisServer third = RedisServer.start()) {
      int port = Ports.free();
      List<String> addresses = List.of(victim.address(), bystander.address(), third.address());
      String yaml =
          TestProxy.pool(port, addresses, EJECT, AT_ONCE, "distribution: " + distribution);
      proxy = TestProxy.start(port, yaml.replace(":1 s0", ":" + weight + " s0"), 0);
      client = proxy.connect();
      victimKey = proxy.keyOn(0, "victim");
      List<String> keys = IntStream.range(0, 500).mapToObj(i -> "key" + i).toList();
      client.pipeline(keys.stream().map(key -> List.of("SET", key, "value")).toList());
      long onLiveServers = (Long) bystander.call("DBSIZE") + (Long) third.call("DBSIZE");

      eject();
      List<Object> values = client.pipeline(keys.stream().map(key -> List.of("GET", key)).toList());
      long found = values.stream().filter("value"::equals).count();
      assertThat(found).isPositive();
      assertThat(found < onLiveServers).as("keys moved between live servers").isEqualTo(moves);
    }
  }

  private void eject() {
    victim.saveAndKill();
    await().until(() -> !(client.call("GET", victimKey) instanceof RespError));
  }
}
