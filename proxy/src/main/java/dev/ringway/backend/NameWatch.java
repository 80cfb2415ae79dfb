package dev.ringway.backend;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.ringway.loop.Loop;
import java.net.InetAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Notices that a server's host name has left an address, whether or not anything still answers
 * there. It ends when the server is retired. Owned by the control loop.
 */
final class NameWatch {
  private static final long INTERVAL_NANOS = SECONDS.toNanos(2);

  private final ServerPool pool;
  private final Server server;
  private final String host;
  private final Loop loop;

  /** Every address that a link to this server may be connected to. */
  private final Set<InetAddress> seen = new HashSet<>();

  NameWatch(ServerPool pool, Server server, String host, Loop loop) {
    this.pool = pool;
    this.server = server;
    this.host = host;
    this.loop = loop;
  }

  /** May be called by any thread, once. */
  void look() {
    if (!server.isRetired()) {
      Names.resolve(host).whenCompleteAsync((found, failure) -> compare(found), loop);
    }
  }

  /** A lookup that fails changes nothing: the links that work outlast the resolver. */
  private void compare(@Nullable List<InetAddress> found) {
    if (found != null && !found.containsAll(seen)) {
      pool.renew(server, found.get(0).getHostAddress());
      return;
    }
    if (found != null) {
      seen.addAll(found);
    }
    loop.schedule(this::look, INTERVAL_NANOS);
  }
}
