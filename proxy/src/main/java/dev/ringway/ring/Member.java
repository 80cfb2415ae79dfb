package dev.ringway.ring;

/** A server as the ring sees it. */
public record Member(String name, int weight) {}
