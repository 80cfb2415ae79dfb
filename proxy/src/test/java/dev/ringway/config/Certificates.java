package dev.ringway.config;

import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.sec.ECPrivateKey;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** A fresh key pair, as PEM in the forms that tools write. */
record Certificates(KeyPair keys, String signature) {

  static Certificates generate(String algorithm) throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
    if (algorithm.equals("RSA")) {
      generator.initialize(1024); // quick to make, and never used for a handshake
    } else if (algorithm.equals("EC")) {
      generator.initialize(256);
    }
    String signature =
        switch (algorithm) {
          case "RSA" -> "SHA256withRSA";
          case "EC" -> "SHA256withECDSA";
          default -> algorithm;
        };
    return new Certificates(generator.generateKeyPair(), signature);
  }

  String certificate() throws Exception {
    return certificate(Instant.now().plus(Duration.ofDays(1)));
  }

  String certificate(Instant expiry) throws Exception {
    X500Name name = new X500Name("CN=localhost");
    Date start = Date.from(Instant.EPOCH);
    return pem(
        "CERTIFICATE",
        new JcaX509v3CertificateBuilder(
                name, BigInteger.ONE, start, Date.from(expiry), name, keys.getPublic())
            .build(new JcaContentSignerBuilder(signature).build(keys.getPrivate()))
            .getEncoded());
  }

  String key(String label) throws Exception {
    PrivateKeyInfo info = PrivateKeyInfo.getInstance(keys.getPrivate().getEncoded());
    return pem(
        label,
        switch (label) {
          case "RSA PRIVATE KEY" -> info.getPrivateKey().getOctets();
          case "EC PRIVATE KEY" ->
              new ECPrivateKey(
                      256,
                      ECPrivateKey.getInstance(info.parsePrivateKey()).getKey(),
                      null,
                      info.getPrivateKeyAlgorithm().getParameters())
                  .getEncoded();
          default -> info.getEncoded();
        });
  }

  static String pem(String label, byte[] content) {
    byte[] lineEnd = "\n".getBytes(StandardCharsets.US_ASCII);
    String body = Base64.getMimeEncoder(64, lineEnd).encodeToString(content);
    return "-----BEGIN %s-----\n%s\n-----END %s-----\n".formatted(label, body, label);
  }
}
