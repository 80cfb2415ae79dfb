package dev.ringway.testing;

import java.util.List;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Three servers and a proxy that serve a whole test class, as a static {@code @RegisterExtension}.
 * After each test the proxy must hold nothing, and the servers are emptied.
 */
public final class StandingPool implements BeforeAllCallback, AfterEachCallback, AfterAllCallback {
  private final String[] settings;
  private List<RedisServer> servers;
  private TestProxy proxy;

  public StandingPool(String... settings) {
    this.settings = settings;
  }

  public List<RedisServer> servers() {
    return servers;
  }

  public RedisServer server(int index) {
    return servers.get(index);
  }

  public TestProxy proxy() {
    return proxy;
  }

  public RespClient connect() {
    return proxy.connect();
  }

  /** A hash tag, braces included, whose keys go to this server. */
  public String tagOn(int server) {
    return "{" + proxy.keyOn(server, "tag") + "}";
  }

  @Override
  public void beforeAll(ExtensionContext context) {
    servers = RedisServer.startMany(3);
    proxy = TestProxy.over(servers, settings);
  }

  @Override
  public void afterEach(ExtensionContext context) {
    proxy.assertNothingIsHeld();
    for (RedisServer server : servers) {
      server.call("FLUSHALL");
      server.call("SCRIPT", "FLUSH");
      server.call("FUNCTION", "FLUSH");
    }
  }

  @Override
  public void afterAll(ExtensionContext context) {
    try {
      proxy.close();
    } finally {
      servers.forEach(RedisServer::close);
    }
  }
}
