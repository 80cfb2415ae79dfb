package dev.ringway.config;

/** When a failing server leaves the ring, and when it is tried again. */
public record EjectionConfig(boolean enabled, int failureLimit, int retryMillis) {}
