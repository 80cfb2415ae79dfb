package dev.ringway.backend;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.ringway.loop.Loop;
import java.net.InetAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Notices that a server's host name has left an address, whether or not anything still answers
 * there. Thread-safe.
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

  void start() {
    Names.addWatch(this);
    look();
  }

  void stop() {
    Names.removeWatch(this);
  }

  /** A lookup that fails changes nothing: the links that work outlast the resolver. */
  private void look() {
    if (!server.isRetired()) {
      Names.resolve(host)
          .whenCompleteAsync((found, failure) -> loop.schedule(this::look, INTERVAL_NANOS), loop);
    }
  }

  /** The outcome of anybody's lookup of any name. */
  synchronized void resolved(String name, List<InetAddress> found) {
    if (!name.equals(host)) {
      return;
    }
    if (found.containsAll(seen)) {
      seen.addAll(found);
    } else {
      stop();
      pool.renew(server, found.get(0).getHostAddress());
    }
  }
}
