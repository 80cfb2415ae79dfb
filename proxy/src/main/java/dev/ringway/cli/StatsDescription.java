package dev.ringway.cli;

/** What {@code -D} prints, in twemproxy's layout. */
final class StatsDescription {
  static final String TEXT =
      """
      pool stats:
        client_eof          "connections that a client closed"
        client_err          "client connections that ended in an error"
        client_connections  "client connections open now"
        server_ejects       "times that a server was taken off the ring"
        forward_error       "requests that could not be forwarded"
        fragments           "parts that multi-key requests were split into"

      server stats:
        server_eof          "connections that the server closed"
        server_err          "connections that failed to open or ended in an error"
        server_timedout     "connections closed after a timeout"
        server_connections  "connections open now"
        server_ejected_at   "time of the last ejection, in microseconds since 1970"
        requests            "requests for this server"
        request_bytes       "bytes of those requests"
        responses           "replies from this server"
        response_bytes      "bytes of those replies"
        in_queue            "requests waiting to be sent"
        in_queue_bytes      "bytes of the requests waiting to be sent"
        out_queue           "requests sent and not yet answered"
        out_queue_bytes     "bytes of the requests not yet answered"
      """;

  private StatsDescription() {}
}
