package dev.ringway.reshard;

import java.util.List;
import java.util.Optional;

/** Gives the servers that join the function libraries of those that were there. */
final class Functions {
  private Functions() {}

  static void copy(Job job) throws ReshardException {
    List<Node> all = job.fleet().all();
    List<Node> joining = all.subList(job.fleet().sources().size(), all.size());
    if (joining.isEmpty()) {
      return;
    }
    for (Node source : job.fleet().sources()) {
      Optional<String> libraries = dump(source, job.reporter());
      if (libraries.isPresent()) {
        for (Node target : joining) {
          target.call("FUNCTION", "RESTORE", libraries.get(), "REPLACE");
        }
      }
    }
  }

  private static Optional<String> dump(Node source, Reporter reporter) throws ReshardException {
    try {
      return source.call("FUNCTION", "LIST").isEmpty()
          ? Optional.empty()
          : Optional.ofNullable(source.text(List.of("FUNCTION", "DUMP")));
    } catch (ReshardException.Refused refused) {
      if (refused.error().startsWith("NOPERM")) {
        reporter.warn("no functions are copied: " + refused.getMessage());
      } else if (!refused.error().startsWith("ERR unknown command")) {
        throw refused;
      }
      return Optional.empty();
    }
  }
}
