package dev.ringway.server;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** A certificate authority that lives for one test. */
final class Authority {
  private static final char[] NO_PASSWORD = {};

  private final X500Name name;
  private final KeyPair keys = newKeys();
  private final X509Certificate certificate;

  /** A certificate and its key. */
  record Identity(X509Certificate certificate, KeyPair keys) {
    /** Writes both into one file, by a rename. */
    Path writeTo(Path file) throws IOException, GeneralSecurityException {
      String key = pem("PRIVATE KEY", keys.getPrivate().getEncoded());
      return replace(file, pem("CERTIFICATE", certificate.getEncoded()) + key);
    }
  }

  Authority(String commonName) throws Exception {
    name = new X500Name("CN=" + commonName);
    certificate =
        sign(
            draft(name, keys)
                .addExtension(Extension.basicConstraints, true, new BasicConstraints(true)));
  }

  /** For a host name, or for an IPv4 address. */
  Identity issue(String host) throws Exception {
    KeyPair own = newKeys();
    int kind = Character.isDigit(host.charAt(0)) ? GeneralName.iPAddress : GeneralName.dNSName;
    GeneralNames names = new GeneralNames(new GeneralName(kind, host));
    X509v3CertificateBuilder draft = draft(new X500Name("CN=leaf"), own);
    return new Identity(
        sign(draft.addExtension(Extension.subjectAlternativeName, false, names)), own);
  }

  Path writeTo(Path file) throws IOException, GeneralSecurityException {
    return replace(file, pem("CERTIFICATE", certificate.getEncoded()));
  }

  /** A client's context that trusts these authorities, and shows an identity unless it is null. */
  static SSLContext client(Identity identity, Authority... trusted) throws Exception {
    KeyStore roots = emptyStore();
    for (Authority authority : trusted) {
      roots.setCertificateEntry(authority.name.toString(), authority.certificate);
    }
    KeyStore own = emptyStore();
    if (identity != null) {
      Certificate[] chain = {identity.certificate()};
      own.setKeyEntry("own", identity.keys().getPrivate(), NO_PASSWORD, chain);
    }
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(roots);
    KeyManagerFactory proof = KeyManagerFactory.getInstance("SunX509");
    proof.init(own, NO_PASSWORD);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(proof.getKeyManagers(), trust.getTrustManagers(), null);
    return context;
  }

  private static KeyStore emptyStore() throws Exception {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private X509v3CertificateBuilder draft(X500Name subject, KeyPair subjectKeys) {
    return new JcaX509v3CertificateBuilder(
        name,
        BigInteger.valueOf(System.nanoTime()).abs(),
        Date.from(Instant.now().minus(Duration.ofHours(1))),
        Date.from(Instant.now().plus(Duration.ofDays(1))),
        subject,
        subjectKeys.getPublic());
  }

  private X509Certificate sign(X509v3CertificateBuilder draft) throws Exception {
    return new JcaX509CertificateConverter()
        .getCertificate(
            draft.build(new JcaContentSignerBuilder("SHA256withECDSA").build(keys.getPrivate())));
  }

  private static KeyPair newKeys() throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(256);
    return generator.generateKeyPair();
  }

  private static String pem(String label, byte[] content) {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(content);
    return "-----BEGIN %s-----\n%s\n-----END %s-----\n".formatted(label, body, label);
  }

  static Path replace(Path file, String content) throws IOException {
    Path next = Files.writeString(file.resolveSibling(file.getFileName() + ".next"), content);
    return Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
  }
}
