package dev.ringway.cli;

import dev.ringway.server.ProxyOptions;
import java.util.List;
import picocli.CommandLine;

/** Lets a test in another package read arguments exactly as {@code ringway} does. */
public final class RunArguments {
  private RunArguments() {}

  public static ProxyOptions parse(List<String> arguments) {
    CommandLine commandLine = Main.commandLine();
    commandLine.parseArgs(arguments.toArray(String[]::new));
    RunCommand command = commandLine.getCommand();
    try {
      return command.flags.proxyOptions();
    } catch (CommandFailure failure) {
      throw new IllegalArgumentException(failure.getMessage(), failure);
    }
  }
}
