package dev.ringway.config;

/** Where a listener or a server is. */
public sealed interface Address {
  /** A host name or a literal address (an IPv6 one without brackets), and a port. */
  record Tcp(String host, int port) implements Address {
    @Override
    public String toString() {
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }
  }

  /** A Unix domain socket. */
  record Unix(String path) implements Address {
    @Override
    public String toString() {
      return path;
    }
  }
}
