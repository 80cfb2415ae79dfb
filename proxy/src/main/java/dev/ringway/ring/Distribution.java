package dev.ringway.ring;

/** How a hash picks a server. A constant's name, in lower case, is its name in the file. */
public enum Distribution {
  KETAMA,
  MODULA,
  RANDOM,
  RING,
  SEGMENTS
}
