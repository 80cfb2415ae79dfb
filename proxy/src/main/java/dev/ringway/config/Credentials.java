package dev.ringway.config;

import org.jspecify.annotations.Nullable;

/** What the proxy sends with {@code AUTH}. No user means Redis's default user. */
public record Credentials(@Nullable String user, Secret password) {}
