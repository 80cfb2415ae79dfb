package dev.ringway.config;

/** A password or a private key, which never prints. */
public record Secret(String reveal) {
  @Override
  public String toString() {
    return "(secret)";
  }
}
