// The map, the card and the tables, linked by the selected province or proposal.

// The page scrolls no further than it must for the card's name and advice to be seen.
function showCard() {
  for (const part of [".advice", "h3"]) byId("card").querySelector(part).scrollIntoView({ block: "nearest" });
}

async function explore(provinces, { proposals = [], card, firstIs, onSelect = () => {}, ...tableOptions }) {
  const first = proposals[0] ?? provinces[0];
  if (!first) return new ProvinceMap([], { onPoint() {}, onPick() {} }).start();

  const kind = proposals.length ? "proposal or a province" : "province";
  const prompt = element("p", { className: "hint prompt" }, `Point at or click a ${kind}. ${firstIs}:`);
  const describe = (shape) => byId("card").replaceChildren(...(shape ? card(shape) : [prompt, ...card(first)]));
  const select = (shape) => {
    const province = shape?.proposal ? null : shape;
    if (shape?.proposal) proposalTable.select(shape);
    table?.select(province);
    describe(shape);
    onSelect(province);
  };
  const map = new ProvinceMap(provinces, {
    proposals,
    onPoint: (shape) => describe(shape ?? map.selected),
    onPick(shape) {
      select(shape);
      map.select(shape);
      if (shape) showCard();
    },
  });
  const reveal = (shape) => {
    select(shape);
    map.reveal(shape);
    showCard();
  };
  const table = provinces.length ? new ProvinceTable(provinces, { ...tableOptions, onPick: reveal }) : null;
  const proposalTable = proposals.length
    ? new ProposalTable(proposals, { onPick: reveal, onTick: (ticked) => map.tick(ticked) }) : null;
  describe(null);
  await map.start();
}
