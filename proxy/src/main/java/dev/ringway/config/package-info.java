/**
 * From a YAML file to validated, immutable records.
 *
 * <p>{@link ConfigLoader#load} → {@link TextFiles#read} → {@link YamlDocument#parse} → a {@link
 * Section} for each pool → {@link PoolReader#read} → {@link Config}. Each {@link Setting} tells its
 * faults to the {@link Report}, which throws them all at the end.
 */
@NullMarked
package dev.ringway.config;

import org.jspecify.annotations.NullMarked;
