package dev.ringway.metrics;

/**
 * A busy key, its server, and an estimate of its requests a second.
 *
 * @param key a copy of the key's bytes; a long key is cut, and then ends in three dots
 */
@SuppressWarnings("ArrayRecordComponent") // Keys are binary, and nothing compares these records.
public record HotKey(byte[] key, String server, double perSecond) {}
