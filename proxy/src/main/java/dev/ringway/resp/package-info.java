/**
 * The Redis protocol: where frames end, where arguments are, and the proxy's own replies. It knows
 * no command.
 */
@NullMarked
package dev.ringway.resp;

import org.jspecify.annotations.NullMarked;
