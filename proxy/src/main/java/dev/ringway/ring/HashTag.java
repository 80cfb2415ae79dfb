package dev.ringway.ring;

/** The two characters that mark the part of a key that is hashed. They may be the same. */
public record HashTag(byte open, byte close) {}
