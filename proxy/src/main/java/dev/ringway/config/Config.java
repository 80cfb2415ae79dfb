package dev.ringway.config;

import java.util.List;

/** A valid file: its pools in order, and the warnings that an operator should see. */
public record Config(List<PoolConfig> pools, List<String> warnings) {}
