package dev.ringway.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespClient;
import dev.ringway.testing.TestProxy;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PasswordsTest {
  private final RedisServer redis = RedisServer.start();

  @AfterEach
  void stopRedis() {
    redis.close();
  }

  @Test
  void strangerCanRunNoCommandButTheFour() {
    try (TestProxy proxy = TestProxy.over(List.of(redis), "client_auth: sesame")) {
      RespClient client = proxy.connect();
      List<?> commands = (List<?>) redis.call("COMMAND");
      assertThat(commands).hasSizeGreaterThan(200);
      for (Object entry : commands) {
        List<?> command = (List<?>) entry;
        if (!List.of("auth", "hello", "quit", "reset").contains((String) command.get(0))) {
          List<Object> request = new ArrayList<>(List.of(command.get(0)));
          request.addAll(Collections.nCopies(Math.abs(((Long) command.get(1)).intValue()) - 1, 1));
          assertThat(client.callRaw(request.toArray()))
              .as("%s", request)
              .matches("(?s)-(NOAUTH|ERR unknown subcommand|EXECABORT.*NOAUTH).*");
        }
      }
      assertThat(client.callRaw("RINGWAY", "HOTKEYS")).startsWith("-NOAUTH");
      assertThat(client.callRaw("HELLO", 3)).startsWith("-NOAUTH");
      assertThat(client.callRaw("AUTH", "sesam")).startsWith("-WRONGPASS");
      assertThat(client.callRaw("AUTH", "admin", "sesame")).startsWith("-WRONGPASS");
      assertThat(client.callRaw("GET", "k")).startsWith("-NOAUTH");
      assertThat(proxy.metric("ringway_requests_total")).isZero();

      assertThat(client.call("AUTH", "sesame")).isEqualTo("OK");
      assertThat(client.call("SET", "k", "v")).isEqualTo("OK");
      assertThat(client.call("RESET")).isEqualTo("RESET");
      assertThat(client.callRaw("GET", "k")).startsWith("-NOAUTH");
    }
  }

  @Test
  void bothPasswordsChangeUnderLoad(@TempDir Path directory) throws IOException {
    redis.call("ACL", "SETUSER", "proxy", "on", ">old", "~*", "&*", "+@all", "-@dangerous");
    Path servers = Authority.replace(directory.resolve("servers"), "old\n");
    Path clients = Authority.replace(directory.resolve("clients"), "first\n");
    try (TestProxy proxy =
            TestProxy.over(
                List.of(redis),
                "redis_user: proxy",
                "redis_auth: {file: " + servers + "}",
                "client_auth: {file: " + clients + "}");
        CheckedLoad load = new CheckedLoad().lasting(2, () -> logIn(proxy, "first"))) {
      load.awaitProgress();
      assertThat(proxy.connect().callRaw("AUTH", "old")).startsWith("-WRONGPASS");

      redis.call("ACL", "SETUSER", "proxy", ">new");
      Authority.replace(servers, "new\n");
      Authority.replace(clients, "second\n");
      proxy.proxy().reload();
      load.awaitProgress();
      redis.call("ACL", "SETUSER", "proxy", "<old");

      assertThat(proxy.connect().callRaw("AUTH", "first")).startsWith("-WRONGPASS");
      RespClient client = logIn(proxy, "second");
      client.call("HELLO", 3); // It needs a connection that is not open yet.
      assertThat(client.call("SET", "k", "v")).isEqualTo("OK");
      assertThat(client.callRaw("KEYS", "*")).contains("NOPERM");
    }
  }

  @Test
  void removingThePasswordLiftsAStrangersLimits() {
    try (TestProxy proxy = TestProxy.over(List.of(redis), "client_auth: sesame")) {
      RespClient client = proxy.connect();
      assertThat(client.callRaw("PING")).startsWith("-NOAUTH");
      ReloadTest.reload(proxy, TestProxy.pool(proxy.port(), List.of(redis.address())));
      assertThat(client.call("SET", "k", "v".repeat(20_000))).isEqualTo("OK");
    }
  }

  private static RespClient logIn(TestProxy proxy, String password) {
    RespClient client = proxy.connect();
    assertThat(client.call("AUTH", password)).isEqualTo("OK");
    return client;
  }
}
