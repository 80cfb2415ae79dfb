package dev.ringway.server;

/** The proxy, or a pool, cannot start. The message is one line for the operator. */
public final class StartException extends Exception {
  private static final long serialVersionUID = 1;

  public StartException(String message) {
    super(message);
  }
}
