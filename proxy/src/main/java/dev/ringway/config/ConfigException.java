package dev.ringway.config;

import java.util.List;

/** A file that cannot be used, with all that is wrong with it. */
public final class ConfigException extends Exception {
  private static final long serialVersionUID = 1L;

  private final List<String> problems;

  public ConfigException(List<String> problems) {
    super(String.join("\n", problems));
    this.problems = List.copyOf(problems);
  }

  /** Each is one line, {@code file:line: cause}, and holds no secret. */
  public List<String> problems() {
    return problems;
  }
}
