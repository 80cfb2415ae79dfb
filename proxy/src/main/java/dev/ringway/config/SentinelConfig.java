package dev.ringway.config;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The sentinels that know where each of a pool's masters is. */
public record SentinelConfig(List<Address.Tcp> addresses, @Nullable Credentials credentials) {}
