package dev.ringway.route;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Adds up the figures in several servers' {@code INFO}. What has no sum is the first server's. */
final class InfoFigures {
  private static final Set<String> SUMMED_SECTIONS =
      Set.of("Clients", "Memory", "Stats", "CPU", "Commandstats", "Errorstats", "Keyspace");

  private static final Pattern NUMBER = Pattern.compile("-?[0-9]{1,20}(\\.[0-9]{1,10})?");
  private static final Pattern HAS_NO_SUM =
      Pattern.compile(
          ".*(ratio$|_perc$|_per_call$|^avg_|^latest_|_max_|system_memory|^maxclients|^pubsub).*");
  private static final String HUMAN = "_human";
  private static final String UNITS = "BKMGTP";

  private InfoFigures() {}

  /** The fields of each section. The pool's database is shown as database 0, and no other. */
  static Map<String, Map<String, String>> combine(List<String> reports, int database) {
    Map<String, Map<String, String>> sections = new LinkedHashMap<>();
    for (String report : reports) {
      add(report, sections, "db" + database);
    }
    sections.values().forEach(InfoFigures::rewriteHumanSizes);
    return sections;
  }

  private static void add(
      String report, Map<String, Map<String, String>> sections, String database) {
    String title = "";
    Map<String, String> fields = new LinkedHashMap<>();
    for (String line : report.lines().toList()) {
      int colon = line.indexOf(':');
      if (line.startsWith("# ")) {
        title = line.substring(2);
        fields = sections.computeIfAbsent(title, unused -> new LinkedHashMap<>());
      } else if (colon > 0) {
        String name = line.substring(0, colon);
        String value = line.substring(colon + 1);
        if (!SUMMED_SECTIONS.contains(title)) {
          fields.putIfAbsent(name, value);
        } else if (!title.equals("Keyspace")) {
          fields.merge(name, value, (earlier, later) -> sum(name, earlier, later));
        } else if (name.equals(database)) {
          fields.merge("db0", value, InfoFigures::sumEach);
        }
      }
    }
  }

  private static String sum(String name, String earlier, String later) {
    if (earlier.contains("=")) {
      return sumEach(earlier, later);
    }
    boolean numbers = NUMBER.matcher(earlier).matches() && NUMBER.matcher(later).matches();
    if (!numbers || HAS_NO_SUM.matcher(name).matches()) {
      return earlier;
    }
    return new BigDecimal(earlier).add(new BigDecimal(later)).toPlainString();
  }

  /** For values such as {@code keys=2,expires=0,avg_ttl=0}. */
  private static String sumEach(String earlier, String later) {
    Map<String, String> figures = new LinkedHashMap<>();
    for (String figure : (earlier + "," + later).split(",", -1)) {
      String[] nameAndValue = figure.split("=", -1);
      if (nameAndValue.length == 2) {
        String name = nameAndValue[0];
        figures.merge(name, nameAndValue[1], (one, other) -> sum(name, one, other));
      }
    }
    return figures.entrySet().stream().map(Object::toString).collect(Collectors.joining(","));
  }

  private static void rewriteHumanSizes(Map<String, String> fields) {
    for (String name : new ArrayList<>(fields.keySet())) {
      String bytes = fields.get(name);
      if (fields.containsKey(name + HUMAN) && bytes != null && NUMBER.matcher(bytes).matches()) {
        fields.put(name + HUMAN, humanSize(Double.parseDouble(bytes)));
      }
    }
  }

  private static String humanSize(double bytes) {
    double size = bytes;
    int unit = 0;
    for (; size >= 1024 && unit < UNITS.length() - 1; unit++) {
      size /= 1024;
    }
    return String.format(Locale.ROOT, unit == 0 ? "%.0f%c" : "%.2f%c", size, UNITS.charAt(unit));
  }
}
