// The theme searches in a Web Worker, which browsers refuse to a page that is opened from disk.
// There, this runs the same script in a hidden frame. The theme would fetch such a stand-in from
// the net, unless it is given one with "iframe-worker" in its name.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = document.createElement("iframe");
      frame.hidden = true;
      frame.srcdoc = `<script src="${url}"></script>`;
      this.scope = new Promise((loaded) => {
        frame.onload = () => {
          frame.contentWindow.postMessage = (data) =>
            this.dispatchEvent(new MessageEvent("message", { data }));
          loaded(frame.contentWindow);
        };
      });
      // Indexing holds up the page for a moment, so it waits until somebody wants to search.
      const field = document.querySelector("[data-md-component=search-query]");
      field.addEventListener("focus", () => document.body.append(frame), { once: true });
    }

    postMessage(data) {
      this.scope.then((scope) => scope.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
