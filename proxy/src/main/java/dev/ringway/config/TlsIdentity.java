package dev.ringway.config;

/**
 * A certificate chain and its private key. They are held as the PEM text that was read, so that a
 * renewed certificate makes a different configuration.
 */
public record TlsIdentity(String chainPem, Secret keyPem) {}
