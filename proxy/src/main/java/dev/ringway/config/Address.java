package dev.ringway.config;

/** Where a listener or a server is. */
public sealed interface Address {
  /**
   * Reads {@code host:port}. An IPv6 host may have brackets, and the port may be 0.
   *
   * @throws IllegalArgumentException with the cause
   */
  static Tcp parseTcp(String text) {
    return AddressSyntax.tcp(text.strip(), 0);
  }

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
