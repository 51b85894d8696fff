// One step of a day that is played, in the shape of the values that the canvas paints.

export function frameNow(frames) {
  return frames?.[Math.min(window.feederplanStep ?? 0, frames.length - 1)];
}

export function valuesAt(values, { vm_pu, loading_percent, violated }) {
  const marks = (shown, limits) => {
    const marked = shown.map(() => "");
    for (const limit of limits) for (const i of violated[limit]) marked[i] = limit;
    return { shown, violated: marked };
  };
  return {
    ...values,
    voltage: { ...values.voltage, ...marks(vm_pu, ["min_vm_pu", "max_vm_pu"]), low: vm_pu, high: vm_pu },
    loading: { ...values.loading, ...marks(loading_percent, ["max_loading_percent"]) },
  };
}
