// What the workbench uses of the script that the page loads.
declare const Plotly: {
  react(element: Element, traces: object[], layout: object, config: object): Promise<void>;
  purge(element: Element): void;
};
