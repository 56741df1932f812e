/* init and reference: the ways into a study. */
#include "pipeline/cli/commands.h"
#include "pipeline/config/schema.h"
#include "pipeline/starter/starter.h"

sonde_status sonde_command_init(const sonde_arguments *arguments, sonde_error *error)
{
  if (arguments->team->size > 1)
    return sonde_fail(error, SONDE_BAD_INPUT, "init is one process's work; run it without mpirun");
  const char *mesh = arguments->values[SONDE_FLAG_MESH], *flow = arguments->values[SONDE_FLAG_FLOW];
  if (mesh && flow)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "a model's results bring their own cells; give --flow or --mesh, not both");
  const bool aquifer = arguments->values[SONDE_FLAG_AQUIFER] != NULL;
  if (aquifer && (mesh || flow))
    return sonde_fail(error, SONDE_BAD_INPUT, "--aquifer is for a site with no mesh or model; give it alone");
  return sonde_starter_write(arguments->operand, mesh, flow, aquifer, arguments->pool, error);
}

sonde_status sonde_command_reference(const sonde_arguments *arguments, sonde_error *error)
{
  (void)arguments, (void)error;
  sonde_schema_write_page(stdout);
  return SONDE_OK;
}
