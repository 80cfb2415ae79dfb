package dev.ringway.resp;

/** The version of the Redis protocol that a connection speaks. */
public enum Protocol {
  RESP2(2),
  RESP3(3);

  private final int version;

  Protocol(int version) {
    this.version = version;
  }

  public int version() {
    return version;
  }
}
