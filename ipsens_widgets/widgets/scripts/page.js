// Runs as the load handler of a hidden image, which is `this`, in each dashboard and each view that stands alone.

// Notebook 7 takes the arrows and Enter for its own shortcuts before a slider or a button sees them. Lumino's
// attribute stops that, and is set key by key so that Shift+Enter and Ctrl+S still reach the notebook.
window.ipsKeepKeys ??= event => {
  if (!event.target.closest?.('.ips-root')) return;
  const plain = !(event.shiftKey || event.ctrlKey || event.metaKey);
  const ours = plain && /^(Arrow|Page|Home|End|Enter|Escape| $)/.test(event.key);
  event.target.toggleAttribute('data-lm-suppress-shortcuts', ours);
};
window.addEventListener('keydown', window.ipsKeepKeys, true);

// A drag rewrites the sentences above it. If they changed height, the chart would slide under the pointer.
window.ipsKeepStill ??= event => {
  if (!event.target.closest?.('.ips-root :is(.bqplot, .noUi-target)')) return;
  const parts = [...document.querySelectorAll('.ips-steady')];
  const heights = parts.map(part => part.getBoundingClientRect().height);
  parts.forEach((part, index) => {
    part.style.setProperty('--ips-held', `${heights[index]}px`);
    part.toggleAttribute('data-held', true);
  });
  const release = () => setTimeout(() => parts.forEach(part => part.toggleAttribute('data-held', false)));
  for (const end of ['pointerup', 'pointercancel']) window.addEventListener(end, release, {once: true, capture: true});
};
window.addEventListener('pointerdown', window.ipsKeepStill, true);

// Tell the kernel that this page has set the widgets up.
const announce = tries => {
  const root = this.closest('.ips-root');
  const button = root?.querySelector(':scope > .ips-arrived');
  if (button && root.isConnected) button.click();
  else if (tries) setTimeout(announce, 200, tries - 1);
};
announce(300);
