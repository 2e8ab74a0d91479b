#pragma once

namespace starplate::ast {

// Before 9.3 AST has no SplineMap, so lib/wcs/ast/spline-map.ts loads each as an IntraMap of the function that this
// registers. The spline's items travel in the IntraMap's own flag, and so live exactly as long as any copy of it.
void registerSplineStandIn();

}  // namespace starplate::ast
