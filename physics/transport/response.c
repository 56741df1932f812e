/* The response R of each point to a unit source at each quadrature point. With the source's modes Φ, the point reads
   R exp(Φθ), which the OED library evaluates. */
#include "physics/transport/response.h"

enum { MAX_POINTS = 1000000 };

static PetscErrorCode fill(const sonde_transport *transport, const double *points, const double *times,
                           sonde_response *response)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < response->count && times; i++)
    sonde_require(times[i] >= 0 && times[i] <= transport->final_time, transport->comm,
                  "point %d has the time %g; give one from 0 to transport.final_time", i + 1, times[i]);
  PetscCall(sonde_allocate(response->count, transport->source->point_count, &response->matrix));
  bool done = false;
  if (transport->source->mesh)
    PetscCall(sonde_respond_forward(transport, response->count, points, times, response->matrix, &done));
  if (!done) PetscCall(transport->scheme->respond(transport, response->count, points, times, response->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_response_create(const sonde_transport *transport, size_t count, const double *points,
                                     const double *times, sonde_response **response)
{
  PetscFunctionBeginUser;
  *response = NULL;
  sonde_require(count <= MAX_POINTS, transport->comm, "there are %zu candidates and receptors; use %d at most", count,
                MAX_POINTS);
  PetscCall(PetscNew(response));
  **response = (sonde_response){.source = transport->source, .count = (int)count};
  sonde_call_or_undo(fill(transport, points, times, *response), sonde_response_destroy(response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_response_destroy(sonde_response **response)
{
  PetscFunctionBeginUser;
  if (*response) PetscCall(PetscFree((*response)->matrix));
  PetscCall(PetscFree(*response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

sonde_response_map sonde_response_get_map(const sonde_response *response)
{
  return (sonde_response_map){response->count, response->source->parameter_count, response->source->point_count,
                              response->source->modes, response->matrix};
}
