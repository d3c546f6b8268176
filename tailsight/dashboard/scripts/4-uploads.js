// Files that are chosen, dropped on the page or pasted.
"use strict";

(() => {
  const NOT_SENT = "The file did not reach the server. A proxy may limit the size of uploads.";

  // Long records are text, which packs to a fifth. Gives null as soon as it cannot fit.
  async function packed(content, limit, report) {
    let read = 0;
    let paused = 0;
    const counter = new TransformStream({
      async transform(part, next) {
        read += part.length;
        report(read / content.size);
        // Without a pause now and then, the page would freeze until the end.
        if (performance.now() - paused > 150 && !document.hidden) {
          await new Promise((resolve) => setTimeout(resolve, 20));
          paused = performance.now();
        }
        next.enqueue(part);
      },
    });
    const reader = content.stream().pipeThrough(counter).pipeThrough(new CompressionStream("gzip")).getReader();
    const parts = [];
    for (let size = 0; size <= limit; size += parts.at(-1).length) {
      const { done, value } = await reader.read();
      if (done) return new Blob(parts);
      parts.push(value);
    }
    await reader.cancel();
    return null;
  }

  const expiredView = () => (Tailsight.replies.applications?.expired ? Tailsight.views.applications : null);

  // fetch cannot say how far an upload has got.
  const post = (url, content, name, report) =>
    new Promise((resolve) => {
      const request = new XMLHttpRequest();
      request.open("POST", url);
      request.responseType = "json";
      request.setRequestHeader("X-File-Name", encodeURIComponent(name));
      request.setRequestHeader("X-Replaces", expiredView()?.upload ?? "");
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.upload.onprogress = ({ loaded }) => report(loaded / content.size);
      request.onloadend = () => resolve(request.response || { error: NOT_SENT });
      request.send(content);
    });

  async function send(content, name) {
    const { url, limit, unpackedLimit, tooLarge } = Tailsight.configuration.upload;
    function reporter(doing) {
      let said = null;
      return (share) => {
        const text = `${doing} ${name}: ${5 * Math.floor(20 * share)}%`;
        if (text !== said) Tailsight.notice(text);
        said = text;
      };
    }
    let body = content;
    if (content.size > limit) {
      const canPack = content.size <= unpackedLimit && "CompressionStream" in window;
      body = canPack ? await packed(content, limit, reporter("Compressing")) : null;
    }
    return body ? post(url, body, name, reporter("Sending")) : { error: tooLarge };
  }

  Tailsight.upload = async (content, name) => {
    Tailsight.commit();
    document.body.dataset.state = "busy";
    const result = await send(content, name).catch(() => ({ error: "The browser could not read the file." }));
    Tailsight.notice(result.error);
    if (result.error) return Tailsight.redraw();

    // The file that an expired link asked for gets its settings. Another gets none in the old unit.
    const { upload } = result.view;
    const old = upload && expiredView();
    const lost = result.again ? [] : Tailsight.configuration.resets.applications.column;
    Tailsight.open(old ? { ...old, ...Tailsight.cleared(old, lost, "applications"), upload } : result.view, "applications");
    if (document.getElementById("applications-paste")) Tailsight.set("applications-paste", { hidden: true });
  };

  const chooser = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  document.body.append(chooser);
  chooser.addEventListener("change", async () => {
    const [file] = chooser.files;
    if (file) await Tailsight.upload(file, file.name);
    chooser.value = "";
  });
  Tailsight.chooseFile = () => chooser.click();

  document.addEventListener("dragover", (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    Tailsight.upload(file, file.name);
  });
})();
