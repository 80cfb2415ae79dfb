/**
 * The command line, one class a subcommand: arguments in, text out. {@link dev.ringway.cli.Main}
 * starts it, and {@link dev.ringway.cli.RunCommand} is what runs without a subcommand.
 */
@NullMarked
package dev.ringway.cli;

import org.jspecify.annotations.NullMarked;
