package dev.ringway.backend;

import dev.ringway.config.BackendConfig;
import dev.ringway.config.Pem;
import dev.ringway.config.TlsIdentity;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.UncheckedIOException;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * TLS towards servers. Lettuce would build a context for each connection, on the event loop, so it
 * is handed a finished one instead.
 */
final class TlsContexts {
  private TlsContexts() {}

  /** A context that always verifies the chain and the host name, or null without TLS. */
  static @Nullable SslContext towardsServers(BackendConfig.@Nullable Tls tls) {
    if (tls == null) {
      return null;
    }
    // Links shake hands seldom, so they keep to the JDK's verification and its error messages.
    SslContextBuilder builder =
        SslContextBuilder.forClient()
            .sslProvider(SslProvider.JDK)
            .endpointIdentificationAlgorithm("HTTPS");
    if (tls.authorityPem() != null) {
      builder.trustManager(Pem.certificates(tls.authorityPem()));
    }
    TlsIdentity identity = tls.identity();
    if (identity != null) {
      builder.keyManager(identity.privateKey(), identity.chain());
    }
    try {
      return builder.build();
    } catch (SSLException unusable) {
      throw new UncheckedIOException("server_tls: " + unusable.getMessage(), unusable);
    }
  }
}
