package dev.ringway.admin;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * One port's connections, owned by the {@link SideThread}. At a limit the oldest gives way, not the
 * newest: a few stuck visitors must not make a liveness probe fail.
 */
final class OpenExchanges {
  private final PortLimits limits;
  private final Set<Exchange> oldestFirst = new LinkedHashSet<>();

  OpenExchanges(PortLimits limits) {
    this.limits = limits;
  }

  void add(Exchange exchange) {
    if (oldestFirst.size() >= limits.connections()) {
      evict(oldestFirst.iterator().next());
    }
    oldestFirst.add(exchange);
  }

  void remove(Exchange exchange) {
    oldestFirst.remove(exchange);
  }

  /** Drops slow readers until the answers that wait for them fit the limit. */
  void trimUnsent() {
    long unsent = oldestFirst.stream().mapToLong(Exchange::unsentBytes).sum();
    for (Exchange exchange : List.copyOf(oldestFirst)) {
      if (unsent > limits.unsentBytes() && exchange.unsentBytes() > 0) {
        unsent -= exchange.unsentBytes();
        evict(exchange);
      }
    }
  }

  void closeAll() {
    List.copyOf(oldestFirst).forEach(this::evict);
  }

  private void evict(Exchange exchange) {
    oldestFirst.remove(exchange);
    exchange.channel().close();
  }
}
