package dev.ringway.libraries;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.TestProxy;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A proxy over three servers for a test class. After each test it is idle and they are empty. */
final class Pool implements BeforeAllCallback, AfterEachCallback, AfterAllCallback {
  private List<RedisServer> servers;
  private TestProxy proxy;

  @Override
  public void beforeAll(ExtensionContext context) {
    servers = RedisServer.startMany(3);
    proxy = TestProxy.over(servers);
  }

  @Override
  public void afterEach(ExtensionContext context) {
    servers.forEach(server -> server.call("FLUSHALL"));
    proxy.assertNothingIsHeld();
  }

  @Override
  public void afterAll(ExtensionContext context) {
    try {
      proxy.close();
    } finally {
      servers.forEach(RedisServer::close);
    }
  }

  int port() {
    return proxy.port();
  }

  TestProxy proxy() {
    return proxy;
  }

  List<RedisServer> servers() {
    return servers;
  }

  List<String> keyOnEachServer(String prefix) {
    return IntStream.range(0, servers.size()).mapToObj(i -> proxy.keyOn(i, prefix)).toList();
  }

  void assertEveryServerHasKeys() {
    assertThat(servers).allSatisfy(server -> assertThat((Long) server.call("DBSIZE")).isPositive());
  }
}
