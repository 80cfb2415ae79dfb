package dev.ringway.config;

/** One line of {@code servers}. The name is the ring name, given or derived from the address. */
public record ServerConfig(String name, Address address, int weight) {}
