package dev.ringway.client;

import static dev.ringway.testing.Talk.ask;
import static dev.ringway.testing.Talk.askAll;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Ports;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespClient;
import dev.ringway.testing.TestProxy;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Several pools in one proxy, over each kind of address on both sides. */
class AddressKindsTest {
  @Test
  void poolsOnTcpAndUnixSocketsKeepApart(@TempDir Path directory) {
    int port = Ports.free();
    Path socket = directory.resolve("proxy.sock");
    try (RedisServer one = RedisServer.start();
        RedisServer other = RedisServer.start()) {
      String yaml =
          pool("alpha", "127.0.0.1:" + port, one.unixSocket().toString())
              + pool("beta", socket.toString(), other.address());
      try (TestProxy proxy = TestProxy.start(port, yaml, 0);
          RespClient beta = RespClient.connect(socket)) {
        assertServes(proxy.connect(), "alpha", one);
        assertServes(beta, "beta", other);
      }
    }
  }

  @Test
  void ipv6WorksOnBothSides() {
    Assumptions.assumeTrue(hasIpv6Loopback(), "this machine has no ::1");
    int port = Ports.free();
    int serverPort = Ports.free();
    try (RedisServer server = RedisServer.start("--bind", "::1", "--port", "" + serverPort);
        TestProxy proxy =
            TestProxy.start(port, pool("six", "[::1]:" + port, "[::1]:" + serverPort), 0);
        RespClient client = RespClient.connect("::1", proxy.port())) {
      assertServes(client, "six", server);
    }
  }

  private static void assertServes(RespClient client, String pool, RedisServer server) {
    askAll(client, "RPUSH list " + pool, "HELLO 3", "MULTI", "RPUSH list again", "EXEC");
    assertThat((String) ask(client, "INFO ringway")).contains("ringway_pool:" + pool);
    assertThat((String) ask(client, "CLIENT LIST")).hasLineCount(1);
    try (RespClient direct = RespClient.connect(server.unixSocket())) {
      assertThat(ask(direct, "LRANGE list 0 -1")).isEqualTo(List.of(pool, "again"));
    }
  }

  private static String pool(String name, String listen, String server) {
    return "%s:\n  listen: \"%s\"\n  servers: [\"%s:1\"]\n".formatted(name, listen, server);
  }

  private static boolean hasIpv6Loopback() {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getByName("::1"))) {
      return socket.isBound();
    } catch (IOException none) {
      return false;
    }
  }
}
