package dev.ringway.testing;

/** An error reply, without its leading {@code -}. */
public record RespError(String message) {
  @Override
  public String toString() {
    return "-" + message;
  }
}
