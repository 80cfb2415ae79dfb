package dev.ringway.backend;

import dev.ringway.config.PoolConfig;
import dev.ringway.ring.Placement;
import io.netty.handler.ssl.SslContext;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A pool's configuration with the parts that are slow to build, or may fail to. A reload makes one
 * for every pool before it changes any.
 *
 * @param ring the placement with every server live
 * @param tls towards servers and sentinels
 */
public record Blueprint(PoolConfig config, Placement ring, @Nullable SslContext tls) {

  static Blueprint of(PoolConfig config) {
    return new Blueprint(
        config,
        Placement.of(config.layout().ring()),
        TlsContexts.towardsServers(config.backend().tls()));
  }

  /** Shares the parts that stay the same, which is how servers and clients see that they do. */
  public Blueprint changedTo(PoolConfig next) {
    boolean sameRing = next.layout().ring().equals(ring.spec());
    boolean sameTls = Objects.equals(next.backend().tls(), config.backend().tls());
    return new Blueprint(
        next,
        sameRing ? ring : Placement.of(next.layout().ring()),
        sameTls ? tls : TlsContexts.towardsServers(next.backend().tls()));
  }
}
