/* init and reference: the ways into a study. */
#include "pipeline/cli/commands.h"
#include "pipeline/config/schema.h"
#include "pipeline/starter/starter.h"

sonde_status sonde_command_init(const sonde_arguments *arguments, sonde_error *error)
{
  if (arguments->team->size > 1)
    return sonde_fail(error, SONDE_BAD_INPUT, "init is one process's work; run it without mpirun");
  return sonde_starter_write(arguments->operand, arguments->values[SONDE_FLAG_MESH], arguments->pool, error);
}

sonde_status sonde_command_reference(const sonde_arguments *arguments, sonde_error *error)
{
  (void)arguments, (void)error;
  sonde_schema_write_page(stdout);
  return SONDE_OK;
}
