title: Variance Reduction in Simulation
author: the vrlib contributors
copyright: "2026"

# The one setting for publishing: the address of your copy on GitHub, in the form
# https://github.com/OWNER/NAME. It turns on the Colab and Binder buttons. See docs/publishing.md.
repository:
  url: ""
  branch: main

only_build_toc_files: true
exclude_patterns: [.venv, .venv*, assignments, .git, .github, .hypothesis, .*_cache, _build, build, "*.egg-info",
                   benchmarks, book/slides, docs, results, tests, tools, vrlib, README.md, "**.ipynb_checkpoints"]

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  use_jupyterbook_latex: false
  latex_engine: xelatex
  latex_documents:
    targetname: variance-reduction.tex

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
  local_extensions:
    tools.site: .
  config:
    language: en
    # The sidebar marks these lessons, and each ends with a link to the next.
    core_path:
      - notebooks/11_1_why_reduce_variance
      - notebooks/11_2_1_rationale
      - notebooks/11_2_2_applicability
      - notebooks/11_2_3_synchronization
      - notebooks/11_2_4_keeping_in_step
      - notebooks/11_3_1_antithetic
      - notebooks/11_4_1_control_variates
      - notebooks/11_4_2_estimated_coefficients
      - notebooks/11_5_indirect_estimation
      - notebooks/11_6_1_conditioning
      - notebooks/cheng_worker_assignment
    # A search lists the pages whose names start like these after the others.
    reference_pages: [book/api, book/bibliography, book/glossary, book/notation, book/printed]
    # This reader runs each lesson, or takes its outputs from the cache, and adds the site's markup.
    nb_custom_formats: {.ipynb: [tools.site.lessons.read, {}]}
    # That leaves only "Start here" and the recipes for MyST-NB to run.
    nb_execution_mode: force
    nb_execution_excludepatterns: ["*.ipynb"]
    nb_execution_raise_on_error: true
    nb_execution_timeout: 600
    nb_merge_streams: true
    nb_output_stderr: error
    # Each lesson numbers its own equations, as its notebook does.
    math_numfig: false
    mathjax3_config:
      # Otherwise the Tab key stops at every symbol in the text.
      options: {menuOptions: {settings: {inTabOrder: false}}}
    # The copy button leaves out an example's prompts and output.
    copybutton_exclude: .linenos, .gp, .go, .gt, .gr
    default_role: literal
    autodoc_typehints: none
    autodoc_default_options: {exclude-members: stream_type}
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    bibtex_default_style: plain
    latex_elements:
      # Figures stay beside the sentence that introduces them, and can then sit inside a solution.
      figure_align: H
      fncychap: ""
      extraclassoptions: oneside,openany
      fvset: \fvset{fontsize=\footnotesize}
      # The lessons carry Law's numbers, so LaTeX adds none of its own.
      preamble: |
        \AtBeginDocument{\setcounter{secnumdepth}{-1}\setcounter{tocdepth}{0}}
        \AtBeginDocument{\counterwithout{figure}{chapter}}
        \makeatletter\AtBeginDocument{\spx@image@maxheight=0.75\textheight}\makeatother
        \raggedbottom
        \emergencystretch=3em
        % A narrow column of a crowded table still has room for its heading.
        \setlength{\tymin}{4em}
      # The index has dotted names that cannot be broken, and are too long for a column at full size.
      printindex: \footnotesize\raggedright\printindex
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
    html_static_path: [book/_static]
    html_css_files: [book.css, folds.css, questions.css, navigation.css, print.css]
    html_js_files: [book.js, folds.js, questions.js, maths.js, figures.js, search.js]
    html_favicon: book/_static/icon.svg
    html_sidebars:
      "**": [navbar-logo.html, search-button-field.html, core-key.html, sbt-sidebar-nav.html]
    html_context:
      default_mode: auto
    html_theme_options:
      # Without this the theme shows two search boxes, and the phone menu does not open.
      navbar_persistent: []
