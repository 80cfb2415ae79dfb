package dev.ringway.ring;

/** A position on the circle, from 0 to 2^32 - 1, and the member that owns the arc up to it. */
public record Point(long position, int member) {}
