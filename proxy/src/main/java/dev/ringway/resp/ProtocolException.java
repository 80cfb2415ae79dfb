package dev.ringway.resp;

/** Bytes that are not the protocol. The stream cannot be read any further. */
public final class ProtocolException extends Exception {
  private static final long serialVersionUID = 1;

  private final String problem;

  public ProtocolException(String problem) {
    super(problem, null, false, false);
    this.problem = problem;
  }

  /** What was wrong, in Redis's words where it has any. */
  public String problem() {
    return problem;
  }
}
