// What the report and the letter share: their type, and the look of each kind of block.
#let report = json(bytes(sys.inputs.report))
#let (ink, muted, rule, accent) = ("ink", "muted", "rule", "accent").map(name => rgb(report.colours.at(name)))
#let tint = accent.lighten(93%)
#let sans = text.with(font: "DejaVu Sans")

// A name without spaces may break anywhere, or it would run out of its cell.
#let long-word = regex("\\S{20,}")

#let styled(body) = {
  set document(title: report.title, author: if report.author == "" { () } else { report.author })
  set page(paper: report.paper)
  set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 11pt, fill: ink, lang: "en", region: "gb")
  set par(leading: 0.6em, spacing: 1em)
  set heading(numbering: "1")
  show heading.where(level: 1): it => block(above: 1.6em, below: 0.8em, sticky: true, {
    set text(size: 21pt, weight: "regular", fill: accent)
    text(fill: muted.lighten(30%), counter(heading).display())
    h(0.6em)
    it.body
  })
  show heading.where(level: 2): it => block(
    above: 1.5em, below: 1em, sticky: true, text(size: 13pt, weight: "regular", fill: accent, it.body),
  )
  show long-word: it => it.text.clusters().chunks(4).map(part => box(part.join())).join()
  body
}

// A number stays on one line with its unit.
#let prose(body) = {
  show regex("−?[0-9][0-9,.]* (million )?([kM]Wh?|[A-Z]{3}\\b|%|p\\.u\\.|hours?|years?)"): box
  body
}

#let note(body) = if body != "" { block(above: 0.7em, sans(size: 7pt, fill: muted, body)) }

#let caption(kind, title) = block(above: 1.7em, below: 0.6em, sticky: true, {
  counter(kind).step()
  sans(size: 8pt, weight: "bold", {
    text(fill: accent)[#kind #context counter(kind).display()]
    h(0.8em)
    title
  })
})

#let key-figures(item) = grid(
  columns: (1fr,) * item.figures.len(),
  column-gutter: 4mm,
  inset: (top: 7pt, bottom: 4pt),
  stroke: (top: 1.2pt + accent),
  ..item.figures.map(((label, value, remark)) => stack(
    spacing: 7pt,
    sans(size: 7.5pt, fill: muted, label),
    text(size: 14.5pt, fill: accent, value),
    sans(size: 7pt, fill: muted, remark),
  )),
)

// Columns share spare room evenly. Where there is none, the widest columns of text wrap, and figures do not.
#let column-widths(item, room) = {
  let widths = item.header.enumerate().map(((x, title)) => {
    let words = title.split(" ").map(word => if word.contains(long-word) { box(width: 60pt) } else { word })
    measure(stack(..words, ..item.rows.map(row => row.at(x)))).width + 9.5pt
  })
  let headed = widths.zip(item.header).map(((width, title)) => calc.max(width, measure(title).width + 9.5pt))
  if headed.sum() <= room { widths = headed }
  let spare = (room - widths.sum()) / widths.len()
  widths.zip(item.numeric).enumerate().map(((x, (width, numeric))) => {
    if spare >= 0pt { width + spare }
    else if x > 0 and (numeric or width < room / 6) { width }
    else { calc.sqrt(width.pt()) * 1fr }
  })
}

#let table-body(item, room) = {
  caption("Table", item.title)
  set text(font: "DejaVu Sans", size: 7.3pt)
  set table.cell(breakable: false)
  context table(
    columns: column-widths(item, room),
    align: (x, y) => (if item.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 4.5pt, y: if item.rows.len() > 12 { 3.2pt } else { 4.2pt }),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + accent } else { 0.4pt + rule }),
    fill: (_, y) => if y - 1 == item.stressed { tint },
    table.header(..item.header.map(title => text(fill: accent, title))),
    ..item.rows.flatten(),
  )
  note(item.note)
}

// A short table stays on one page. A tall one runs on, with its header repeated.
#let text-table(item) = block(above: 1.7em, width: 100%, layout(room => {
  let body = table-body(item, room.width)
  block(breakable: measure(body, width: room.width).height > 115mm, body)
}))

#let picture(item) = block(above: 1.7em, breakable: false, {
  caption("Figure", item.title)
  block(spacing: 0pt, image(bytes(item.svg), format: "svg", width: 100%, alt: item.title))
  note(item.note)
})

#let findings(item) = grid(
  columns: (34mm, 1fr),
  inset: (y: 5pt, right: 6pt),
  stroke: (top: 0.4pt + rule),
  ..item.texts.map(((title, body)) => (text(fill: accent, title), prose(body))).flatten(),
)

#let layouts = (
  findings: findings,
  paragraph: item => block(sticky: true, par(prose(item.text))),
  heading: item => heading(level: 2, numbering: none, outlined: false, item.text),
  note: item => note(item.text),
  warning: item => block(inset: (left: 9pt, y: 3pt), stroke: (left: 2pt + rgb("#e69f00")), item.text),
  key-figures: key-figures,
  table: text-table,
  picture: picture,
)

#let logo(height) = context {
  let natural = measure(image(report.logo, height: height))
  image(report.logo, alt: "Logo", ..if natural.width > 55mm { (width: 55mm) } else { (height: height) })
}

#let footer = context {
  line(length: 100%, stroke: 0.4pt + rule)
  v(-4pt)
  sans(size: 7pt, fill: muted, grid(
    columns: (1fr, auto),
    column-gutter: 8mm,
    [#report.title · Made with Feederplan],
    [Page #counter(page).display() of #counter(page).final().first()],
  ))
}

#let content-of(chapter, blocks) = {
  block(width: 100%, fill: tint, inset: 10pt, below: 1.2em, sticky: true, text(size: 12.5pt, prose(chapter.answer)))
  for item in blocks { layouts.at(item.kind)(item) }
}

// The summary can be handed on alone. To fit its page it shrinks a little, then loses its chart, then shrinks more.
#let on-one-page(chapter, may-lose-pictures: true) = block(height: 1fr, width: 100%, layout(room => {
  let lean = chapter.blocks.filter(item => item.kind != "picture" or not may-lose-pictures)
  let tries = (100%, 92%).map(size => (size, chapter.blocks)) + range(100, 30, step: -6).map(size => (size * 1%, lean))
  let set-out((size, blocks)) = block(width: room.width * (100% / size), content-of(chapter, blocks))
  let fitting = tries.find(try => measure(set-out(try)).height * try.first() <= room.height)
  let chosen = if fitting == none { tries.last() } else { fitting }
  place(top + left, scale(chosen.first(), origin: top + left, reflow: true, set-out(chosen)))
}))
